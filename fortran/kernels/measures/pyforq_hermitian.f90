!> The Hermitian part of a matrix, and how far the matrix is from it.
module pyforq_hermitian
   use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
   use pyforq_kinds, only: dp, ik
   implicit none
   private
   public :: hermiticity_error, hermitian_part, not_a_number, scale_of

   !> The fields of a Hermiticity error: the Frobenius norm of (X - X^H)/2, the largest modulus in X - X^H, and the
   !> largest in X.
   integer(ik), parameter, public :: error_fields = 3, largest_entry = 3
   !> Beside entries of about 1, a square this small is nothing, and would soon underflow.
   real(dp), parameter, public :: negligible_square = 1e-200_dp
   !> A matrix and its transpose are walked in tiles that stay in L1, even if all their lines fall in one of its sets.
   integer(ik), parameter, public :: tile = 8

contains

   pure function not_a_number()
      real(dp) :: not_a_number

      not_a_number = ieee_value(1.0_dp, ieee_quiet_nan)
   end function not_a_number

   !> Measure how far X is from being Hermitian. `factor` is as `scale_of` returns it.
   pure subroutine hermiticity_error(parts, n, x, errors, factor)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n)
      real(dp), intent(out) :: errors(error_fields), factor
      real(dp) :: total, gap, largest, a, b, c, d, square
      integer(ik) :: top, left, i, j

      factor = scale_of(parts*n*n, x)
      errors = 0
      if (.not. factor > 0) return
      total = 0
      gap = 0
      largest = 0
      do left = 1, n, tile
         do top = 1, left, tile
            do j = left, min(left + tile - 1, n)
               do i = top, min(top + tile - 1, j)
                  a = x(1, i, j)*factor
                  c = x(1, j, i)*factor
                  if (parts == 1) then
                     square = (a - c)**2
                     largest = max(largest, max(a*a, c*c))
                  else
                     b = x(parts, i, j)*factor
                     d = x(parts, j, i)*factor
                     square = (a - c)**2 + (b + d)**2
                     largest = max(largest, max(a*a + b*b, c*c + d*d))
                  end if
                  total = total + merge(square, 2*square, i == j)
                  gap = max(gap, square)
               end do
            end do
         end do
      end do
      errors = sqrt([total/4, gap, largest])/factor
   end subroutine hermiticity_error

   !> Return a power of two that brings the numbers to about 1, or 0 if one of them is not finite.
   pure function scale_of(n, x) result(factor)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: x(n)
      real(dp) :: factor, largest, zero
      integer(ik) :: i

      largest = 0
      zero = 0
      !$omp simd reduction(max:largest) reduction(+:zero)
      do i = 1, n
         largest = max(largest, abs(x(i)))
         zero = zero + abs(x(i) - x(i))
      end do
      factor = 0
      if (zero < 1) factor = 1
      if (zero < 1 .and. (largest > 1e3_dp .or. largest < 1e-6_dp)) then
         factor = scale(1.0_dp, -max(min(exponent(largest), 1000), -1000))
      end if
   end function scale_of

   !> Set h = factor (X + X^H)/2
   pure subroutine hermitian_part(parts, n, x, factor, h)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n), factor
      real(dp), intent(out) :: h(parts, n, n)
      integer(ik) :: top, left, i, j

      do left = 1, n, tile
         do top = 1, n, tile
            do j = left, min(left + tile - 1, n)
               !GCC$ novector
               do i = top, min(top + tile - 1, n)
                  if (parts == 2) h(parts, i, j) = x(parts, i, j)*(factor/2) - x(parts, j, i)*(factor/2)
                  h(1, i, j) = x(1, i, j)*(factor/2) + x(1, j, i)*(factor/2)
               end do
            end do
         end do
      end do
   end subroutine hermitian_part
end module pyforq_hermitian
