!> Recognises a small state that needs no repair, for pyforq/_engine/fast_paths/.
module pyforq_unrepaired
   use pyforq_hermitian, only: error_fields, hermiticity_error, largest_entry
   use pyforq_jacobi, only: squared
   use pyforq_kinds, only: dp, ik
   use pyforq_small_states, only: as_complex, cholesky
   implicit none
   private
   public :: trace_if_state, pivoted_factor, ket_overlap

contains

   !> Set `trace` to the trace if the matrix is Hermitian and positive to within `tolerance`, and otherwise to 0.
   !> A negative tolerance asks for no check.
   pure subroutine trace_if_state(parts, n, x, tolerance, a, trace)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n), tolerance
      complex(dp), intent(out) :: a(n, n)  ! workspace
      real(dp), intent(out) :: trace
      real(dp) :: errors(error_fields), factor
      integer(ik) :: j
      logical :: is_state

      trace = 0
      do j = 1, n
         trace = trace + x(1, j, j)
      end do
      if (tolerance < 0) return
      call hermiticity_error(parts, n, x, errors, factor)
      is_state = factor > 0 .and. errors(1) <= tolerance*trace
      if (is_state) then
         call as_complex(parts, n, x, a)
         call cholesky(n, tolerance*errors(largest_entry), a, is_state)
      end if
      if (.not. is_state) trace = 0
   end subroutine trace_if_state

   !> Find F with F F^H = X by Cholesky's factorisation with pivoting, as the first `rank` columns of f. The rest is 0.
   !> The rank is 0 unless each pivot is at least `min_pivot` times the trace, and only rounding remains of X.
   pure subroutine pivoted_factor(parts, n, x, min_pivot, a, f, rank)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n), min_pivot
      complex(dp), intent(out) :: a(n, n)  ! workspace
      real(dp), intent(out) :: f(parts, n, n), rank
      ! In a dense column, rounding comes from the large entries too, but it leaves less than this share of a small one.
      real(dp), parameter :: dense_share = 1e-6_dp
      complex(dp) :: column(n)
      logical :: is_in_block
      real(dp) :: diagonal(n), errors(error_fields), trace, factor, rounding, residual
      integer(ik) :: j, k, pivot

      rank = 0
      f = 0
      diagonal = [(x(1, j, j), j=1, n)]
      trace = sum(diagonal)
      rounding = 2*epsilon(trace)*trace
      if (.not. (trace > min_pivot .and. trace < 1/min_pivot)) return
      call hermiticity_error(parts, n, x, errors, factor)
      if (.not. (factor > 0 .and. errors(1) <= rounding)) return
      do k = 1, n
         pivot = max(maxloc(diagonal, 1, kind=ik), 1_ik)
         if (.not. diagonal(pivot) >= min_pivot*trace) exit
         a(:, k) = remaining(pivot, k - 1)*(1/sqrt(diagonal(pivot)))
         diagonal = diagonal - squared(a(:, k))
         f(parts, :, k) = aimag(a(:, k))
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

      !> Return column j of X - F F^H, with the first `found` columns of F.
      pure function remaining(j, found) result(rest)
         integer(ik), intent(in) :: j, found
         complex(dp) :: rest(n)
         integer(ik) :: m

         rest = cmplx(x(1, :, j), x(parts, :, j)*real(parts - 1, dp), dp)
         do m = 1, found
            rest = rest - a(:, m)*conjg(a(j, m))
         end do
      end function remaining
   end subroutine pivoted_factor

   !> Set `sums` to |<a|b>|, <a|a> and <b|b>.
   pure subroutine ket_overlap(parts, n, a, b, sums) bind(c, name="pyforq_ket_overlap")
      integer(ik), value, intent(in) :: parts, n
      real(dp), intent(in) :: a(parts*n), b(parts*n)
      real(dp), intent(out) :: sums(3)
      real(dp) :: re, im, norm_a, norm_b
      integer(ik) :: i

      re = 0
      im = 0
      norm_a = 0
      norm_b = 0
      if (parts == 1) then
         !$omp simd reduction(+:re, norm_a, norm_b)
         do i = 1, n
            re = re + a(i)*b(i)
            norm_a = norm_a + a(i)**2
            norm_b = norm_b + b(i)**2
         end do
      else
         !$omp simd reduction(+:re, im, norm_a, norm_b)
         do i = 1, n
            re = re + (a(2*i - 1)*b(2*i - 1) + a(2*i)*b(2*i))
            im = im + (a(2*i - 1)*b(2*i) - a(2*i)*b(2*i - 1))
            norm_a = norm_a + (a(2*i - 1)**2 + a(2*i)**2)
            norm_b = norm_b + (b(2*i - 1)**2 + b(2*i)**2)
         end do
      end if
      sums = [hypot(re, im), norm_a, norm_b]
   end subroutine ket_overlap
end module pyforq_unrepaired
