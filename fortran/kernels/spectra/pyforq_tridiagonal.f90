!> The eigenvalues of one real symmetric tridiagonal matrix, from its diagonal and the squared entries beside it.
module pyforq_tridiagonal
   use pyforq_hermitian, only: negligible_square
   use pyforq_iterations, only: absolute_tolerance, max_sweeps, relative_tolerance
   use pyforq_kinds, only: dp, ik
   use pyforq_team, only: no_convergence
   implicit none
   private
   public :: diagonalise

contains

   !> Run the QL iteration with Wilkinson's shift on a tridiagonal matrix, until `d` holds the eigenvalues.
   !> With `rows`, it finds only those from the first to the last of them, given that the earlier ones are found.
   pure subroutine diagonalise(n, d, squares, status, rows)
      integer(ik), intent(in) :: n
      real(dp), intent(inout) :: d(n), squares(n)
      integer, intent(inout) :: status
      integer(ik), intent(in), optional :: rows(2)
      real(dp) :: small, half_gap, shift
      integer(ik) :: low, high, ends(2)
      integer :: turn

      small = max(absolute_tolerance**2*max(maxval(d**2), maxval(squares)), negligible_square)
      ends = [1_ik, n]
      if (present(rows)) ends = rows
      do low = ends(1), min(ends(2), n - 1)
         do turn = 0, max_sweeps
            do high = low, n - 1
               if (squares(high) <= max(small, (relative_tolerance*d(high))**2)) exit
            end do
            if (high == low) exit
            if (turn == max_sweeps) status = no_convergence
            if (status /= 0) return
            half_gap = (d(low + 1) - d(low))/2
            shift = squares(low)/(half_gap + sign(sqrt(half_gap**2 + squares(low)), half_gap))
            if (high == low + 1) then
               d(low:high) = d(low:high) + [-shift, shift]
               squares(low) = 0
            else
               call sweep(high - low + 1, d(low) - shift, d(low), squares(low))
            end if
         end do
      end do
   end subroutine diagonalise

   !> Take a step in the form of Pal, Walker and Kahan, which has the squares of sines and cosines and takes no roots.
   pure subroutine sweep(n, shift, d, squares)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: shift
      real(dp), intent(inout) :: d(n), squares(n - 1)
      real(dp) :: cosine, sine, earlier_cosine, gamma, earlier_gamma, pivot, radius, growth
      integer(ik) :: i

      cosine = 1
      gamma = d(n) - shift
      pivot = gamma**2
      radius = pivot + squares(n - 1)
      sine = 0
      do i = n - 1, 1, -1
         earlier_cosine = cosine
         earlier_gamma = gamma
         cosine = pivot/radius
         sine = squares(i)/radius
         gamma = cosine*(d(i) - shift) - sine*earlier_gamma
         d(i + 1) = earlier_gamma + (d(i) - gamma)
         if (pivot > 1e-250_dp) then
            growth = radius/pivot
            pivot = gamma**2*growth
         else
            pivot = earlier_cosine*squares(i)
         end if
         radius = pivot + merge(squares(max(i - 1, 1_ik)), 0.0_dp, i > 1)
         squares(i) = sine*radius
      end do
      d(1) = shift + gamma
   end subroutine sweep
end module pyforq_tridiagonal
