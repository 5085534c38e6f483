!> Checks a matrix as far as is possible in a time that is linear in its dimension, for the measures that only add up
!> its entries.
module pyforq_screening
   use pyforq_kinds, only: dp, ik
   use pyforq_moduli, only: moduli_off_diagonal
   implicit none
   private
   public :: screened_sums

   !> Up to this dimension, all rows are compared with their columns.
   integer(ik), parameter :: max_whole = 4
   !> This many such matrices stay in the cache together.
   integer(ik), parameter :: group = 64

contains

   !> Set each total to the sum of the squared moduli for `power` 2, to that of the moduli off the diagonal for 1, and
   !> to 0 for 0. A screen is the trace, and lower bounds on the norms of the anti-Hermitian and of the negative part.
   pure subroutine screened_sums(parts, n, count, x, power, totals, screens)
      integer(ik), intent(in) :: parts, n, count
      real(dp), intent(in) :: x(parts, n, n, count)
      integer, intent(in) :: power
      real(dp), intent(out) :: totals(count), screens(3, count)
      integer(ik) :: first, last, k

      do first = 1, count, group
         last = min(first + group - 1, count)
         do k = first, last
            totals(k) = 0
            if (power == 1) totals(k) = moduli_off_diagonal(parts, n, n, 0_ik, x(:, :, :, k))
            if (power == 2) totals(k) = squares(parts*n*n, x(:, :, :, k))
            if (n > max_whole) screens(:, k) = screen_of_two_rows(parts, n, x(:, :, :, k))
         end do
         if (n > max_whole) cycle
         call screen_whole(parts, n, last - first + 1, x(:, :, :, first:last), screens(:, first:last))
      end do
   end subroutine screened_sums

   !> The inner loops run along the stack, since those within a small matrix take longer to set up than to run.
   pure subroutine screen_whole(parts, n, count, x, screens)
      integer(ik), intent(in) :: parts, n, count
      real(dp), intent(in) :: x(parts, n, n, count)
      real(dp), intent(out) :: screens(3, count)
      real(dp) :: trace(group), square(group), negative(group)
      integer(ik) :: i, j

      trace = 0
      square = 0
      negative = 0
      do j = 1, n
         trace(:count) = trace(:count) + x(1, j, j, :)
         negative(:count) = negative(:count) + max(-x(1, j, j, :), 0.0_dp)
         if (parts == 2) square(:count) = square(:count) + x(2, j, j, :)**2
         do i = 1, j - 1
            square(:count) = square(:count) + (x(1, i, j, :) - x(1, j, i, :))**2/2
            if (parts == 2) square(:count) = square(:count) + (x(2, i, j, :) + x(2, j, i, :))**2/2
         end do
      end do
      screens(1, :) = trace(:count)
      screens(2, :) = sqrt(square(:count))
      screens(3, :) = negative(:count)
   end subroutine screen_whole

   !> Compare the row that has the largest diagonal entry, and one at an end, with their columns.
   pure function screen_of_two_rows(parts, n, x) result(screen)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n)
      real(dp) :: screen(3), trace, negative, largest
      integer(ik) :: j, heaviest

      trace = 0
      negative = 0
      heaviest = 1
      largest = x(1, 1, 1)
      do j = 1, n
         trace = trace + x(1, j, j)
         negative = negative + max(-x(1, j, j), 0.0_dp)
         heaviest = merge(j, heaviest, x(1, j, j) > largest)
         largest = max(largest, x(1, j, j))
      end do
      screen = [trace, sqrt(max(asymmetry(heaviest), asymmetry(merge(n, 1_ik, heaviest == 1)))), negative]

   contains

      !> Return the squared norm of the anti-Hermitian part within row and column j.
      pure function asymmetry(j) result(found)
         integer(ik), intent(in) :: j
         real(dp) :: found

         if (parts == 2) then
            found = sum((x(1, :, j) - x(1, j, :))**2 + (x(2, :, j) + x(2, j, :))**2)/2 - x(2, j, j)**2
         else
            found = sum((x(1, :, j) - x(1, j, :))**2)/2
         end if
      end function asymmetry
   end function screen_of_two_rows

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
