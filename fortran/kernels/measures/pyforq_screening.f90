!> Checks a matrix as far as is possible in a time that is linear in its dimension, for the measures that only add up
!> its entries.
module pyforq_screening
   use pyforq_kinds, only: dp, ik
   use pyforq_moduli, only: moduli_off_diagonal
   implicit none
   private
   public :: screened_sum

   !> Up to this dimension, all rows are compared with their columns.
   integer(ik), parameter :: max_whole = 4

contains

   !> Set `total` to the sum of the squared moduli for `power` 2, to that of the moduli off the diagonal for 1, and to 0
   !> for 0. The `screen` is the trace, and lower bounds on the norms of the anti-Hermitian and of the negative part.
   pure subroutine screened_sum(parts, n, x, power, total, screen)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n)
      integer, intent(in) :: power
      real(dp), intent(out) :: total, screen(3)
      real(dp) :: trace, negative, square
      integer(ik) :: j, heaviest

      total = 0
      if (power == 1) total = moduli_off_diagonal(parts, n, n, 0_ik, x)
      if (power == 2) total = squares(parts*n*n, x)
      trace = 0
      negative = 0
      heaviest = 1
      do j = 1, n
         trace = trace + x(1, j, j)
         negative = negative + max(-x(1, j, j), 0.0_dp)
         heaviest = merge(j, heaviest, x(1, j, j) > x(1, heaviest, heaviest))
      end do
      if (n <= max_whole) then
         square = 0
         do j = 1, n
            square = square + asymmetry(j, j)
         end do
      else
         square = max(asymmetry(heaviest, n), asymmetry(merge(n, 1_ik, heaviest == 1), n))
      end if
      screen = [trace, sqrt(square), negative]

   contains

      !> Return the squared norm of the anti-Hermitian part within the first m entries of row and column j.
      pure function asymmetry(j, m) result(found)
         integer(ik), intent(in) :: j, m
         real(dp) :: found
         integer(ik) :: i

         found = 0
         if (parts == 2) then
            do i = 1, m
               found = found + ((x(1, i, j) - x(1, j, i))**2 + (x(2, i, j) + x(2, j, i))**2)
            end do
            found = found/2 - x(2, j, j)**2
         else
            found = sum((x(1, :m, j) - x(1, j, :m))**2)/2
         end if
      end function asymmetry
   end subroutine screened_sum

   !> Several running sums hide the latency of each.
   pure function squares(n, x) result(total)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: x(n)
      real(dp) :: total, totals(16)
      integer(ik) :: i

      totals = 0
      do i = 1, n - 15, 16
         totals = totals + x(i:i + 15)**2
      end do
      total = sum(totals(:4) + totals(5:8) + totals(9:12) + totals(13:)) + sum(x(n - mod(n, 16_ik) + 1:)**2)
   end function squares
end module pyforq_screening
