!> Wootters' concurrence, and the singular values and the Cholesky factor of a small matrix.
module pyforq_small_states
   use pyforq_hermitian, only: error_fields, hermitian_part, hermiticity_error, not_a_number, scale_of
   use pyforq_jacobi, only: eigenvectors, orthogonalise, squared
   use pyforq_kinds, only: dp, ik
   implicit none
   private
   public :: concurrence, pivoted_factor, singular_values

contains

   pure subroutine as_complex(parts, n, x, a)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n)
      complex(dp), intent(out) :: a(n, n)

      a = cmplx(x(1, :, :), x(parts, :, :)*real(parts - 1, dp), dp)
   end subroutine as_complex

   !> Find F with F F^H = H, the Hermitian part of X, by Cholesky's factorisation with pivoting. Its conjugate, which is
   !> a factor of the caller's row-major matrix, becomes the first `rank` columns of f, and the rest is 0.
   !> The rank is 0 unless each pivot is at least `min_pivot` times the trace, and only rounding remains of H.
   pure subroutine pivoted_factor(parts, n, x, min_pivot, a, f, rank, trace)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n), min_pivot
      complex(dp), intent(out) :: a(n, n)  ! workspace
      real(dp), intent(out) :: f(parts, n, n), rank, trace
      ! In a dense column, rounding comes from the large entries too, but it leaves less than this share of a small one.
      real(dp), parameter :: dense_share = 1e-6_dp
      complex(dp) :: column(n)
      logical :: is_in_block
      real(dp) :: diagonal(n), rounding, residual
      integer(ik) :: j, k, pivot

      rank = 0
      f = 0
      diagonal = [(x(1, j, j), j=1, n)]
      trace = sum(diagonal)
      rounding = 2*epsilon(trace)*trace
      if (.not. (trace > min_pivot .and. trace < 1/min_pivot)) return
      do k = 1, n
         pivot = max(maxloc(diagonal, 1, kind=ik), 1_ik)
         if (.not. diagonal(pivot) >= min_pivot*trace) exit
         a(:, k) = remaining(pivot, k - 1)*(1/sqrt(diagonal(pivot)))
         diagonal = diagonal - squared(a(:, k))
         f(parts, :, k) = -aimag(a(:, k))
         f(1, :, k) = real(a(:, k), dp)
      end do
      residual = 0
      do j = 1, merge(n, 0_ik, k <= n)
         column = remaining(j, k - 1)
         residual = residual + sum(squared(column))
         ! A cold thermal state has blocks of small weight, whose rounding errors are as small as their own entries.
         is_in_block = .not. all(abs(x(1, :, j)) + abs(x(parts, :, j)) > 0)
         if (abs(real(column(j), dp)) > merge(12*epsilon(trace), dense_share, is_in_block)*abs(x(1, j, j))) return
      end do
      ! The first column's squared norm is at most the largest eigenvalue, on whose scale LAPACK would see zeros too.
      if (k > 1) rounding = max(rounding, 8*epsilon(trace)*sum(squared(a(:, 1))))
      if (residual <= rounding**2) rank = real(k - 1, dp)

   contains

      !> Return column j of H - F F^H, with the first `found` columns of F.
      pure function remaining(j, found) result(rest)
         integer(ik), intent(in) :: j, found
         complex(dp) :: rest(n)
         integer(ik) :: m

         rest = cmplx((x(1, :, j) + x(1, j, :))/2, (x(parts, :, j) - x(parts, j, :))*real(parts - 1, dp)/2, dp)
         do m = 1, found
            rest = rest - a(:, m)*conjg(a(j, m))
         end do
      end function remaining
   end subroutine pivoted_factor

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
