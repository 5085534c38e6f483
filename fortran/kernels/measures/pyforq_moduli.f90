!> The sum of the moduli off a matrix's diagonal, in one pass.
module pyforq_moduli
   use pyforq_kinds, only: dp, ik
   implicit none
   private
   public :: absolute_sum, moduli_off_diagonal

contains

   !> Of `rows` rows of length n, the first of which is row number `first`, counted from 0.
   pure function moduli_off_diagonal(parts, n, rows, first, x) result(total)
      integer(ik), intent(in) :: parts, n, rows, first
      real(dp), intent(in) :: x(parts, 0:n*rows - 1)
      real(dp) :: total
      integer(ik) :: row, start, diagonal

      total = 0
      start = 0
      do row = 0, rows
         diagonal = min(row*(n + 1) + first, n*rows)
         if (diagonal > start) total = total + moduli(parts, diagonal - start, x(1, start))
         start = diagonal + 1
      end do
   end function moduli_off_diagonal

   pure function moduli(parts, n, x) result(total)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts*n)
      real(dp) :: total
      integer(ik) :: i

      total = 0
      if (parts == 1) then
         total = absolute_sum(n, x)
         return
      end if
      !$omp simd reduction(+:total)
      do i = 1, n
         total = total + sqrt(x(2*i - 1)**2 + x(2*i)**2)
      end do
      if (total > 1e-130_dp .and. total <= huge(total)) return

      ! The squares may have overflowed or underflowed.
      if (absolute_sum(2*n, x) > 0) total = sum(hypot(x(1::2), x(2::2)))
   end function moduli

   !> Several running sums hide the latency of each.
   pure function absolute_sum(n, x) result(total)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: x(n)
      real(dp) :: total, totals(8)
      integer(ik) :: i

      totals = 0
      do i = 1, n - 7, 8
         totals = totals + abs(x(i:i + 7))
      end do
      total = sum(totals) + sum(abs(x(n - mod(n, 8_ik) + 1:)))
   end function absolute_sum
end module pyforq_moduli
