!> Wootters' concurrence, and the singular values and the Cholesky factor of a small matrix.
module pyforq_small_states
   use pyforq_hermitian, only: error_fields, hermitian_part, hermiticity_error, not_a_number, scale_of
   use pyforq_jacobi, only: eigenvectors, orthogonalise
   use pyforq_kinds, only: dp, ik
   implicit none
   private
   public :: concurrence, singular_values, as_complex, cholesky

contains

   pure subroutine as_complex(parts, n, x, a)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n)
      complex(dp), intent(out) :: a(n, n)

      a = cmplx(x(1, :, :), x(parts, :, :)*real(parts - 1, dp), dp)
   end subroutine as_complex

   !> Attempt Cholesky's factorisation of A + shift I, which succeeds only if that is positive.
   pure subroutine cholesky(n, shift, a, positive)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: shift
      complex(dp), intent(inout) :: a(n, n)
      logical, intent(out) :: positive
      complex(dp) :: weight
      real(dp) :: pivot
      integer(ik) :: i, j, k

      positive = .false.
      do k = 1, n
         pivot = real(a(k, k), dp) + shift
         if (.not. pivot > 0) return
         pivot = 1/pivot
         do j = k + 1, n
            weight = conjg(a(j, k))*pivot
            do i = j, n
               a(i, j) = a(i, j) - a(i, k)*weight
            end do
         end do
      end do
      positive = .true.
   end subroutine cholesky

   !> With rho = W W^H, the roots in Wootters' formula are the singular values of W^T (Y x Y) W. Found that way they
   !> are accurate at any rank, which the eigenvalues of rho (Y x Y) rho^* (Y x Y) are not. `values` are rho's.
   pure subroutine concurrence(parts, x, errors, values, value, status)
      integer(ik), intent(in) :: parts
      real(dp), intent(in) :: x(parts, 4, 4)
      real(dp), intent(out) :: errors(error_fields), values(4), value
      integer, intent(inout) :: status
      complex(dp) :: w(4, 4), flipped(4, 4)
      real(dp) :: factor, h(2*4*4), roots(4), tolerance
      integer :: i, j

      call hermiticity_error(parts, 4_ik, x, errors, factor)
      if (.not. factor > 0) then
         value = not_a_number()
         values = value
         return
      end if
      call hermitian_part(parts, 4_ik, x, factor, h)
      call as_complex(parts, 4_ik, h, w)
      call eigenvectors(4_ik, w, values, status)
      tolerance = 8*epsilon(tolerance)*maxval(values)
      do j = 1, 4
         w(:, j) = w(:, j)*sqrt(merge(values(j), 0.0_dp, values(j) > abs(tolerance)))
         do i = 1, j
            flipped(i, j) = w(2, i)*w(3, j) + w(3, i)*w(2, j) - w(1, i)*w(4, j) - w(4, i)*w(1, j)
            flipped(j, i) = flipped(i, j)
         end do
      end do
      call orthogonalise(4_ik, 4_ik, flipped, roots, status)
      value = max(0.0_dp, 2*maxval(roots) - sum(roots))/factor
      values = values/factor
   end subroutine concurrence

   !> Find the singular values of n <= m columns, in descending order.
   pure subroutine singular_values(parts, m, n, x, a, values, status)
      integer(ik), intent(in) :: parts, m, n
      real(dp), intent(in) :: x(parts, m, n)
      complex(dp), intent(out) :: a(m, n)  ! workspace
      real(dp), intent(out) :: values(n)
      integer, intent(inout) :: status
      real(dp) :: factor
      integer(ik) :: j, k

      factor = scale_of(parts*m*n, x)
      if (.not. factor > 0) then
         values = not_a_number()
         return
      end if
      a = cmplx(x(1, :, :)*factor, x(parts, :, :)*(factor*real(parts - 1, dp)), dp)
      call orthogonalise(m, n, a, values, status)
      do j = 1, n - 1
         k = j - 1 + maxloc(values(j:), 1)
         if (k > j) values([j, k]) = values([k, j])
      end do
      values = values/factor
   end subroutine singular_values
end module pyforq_small_states
