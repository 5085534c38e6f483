!> Eigenvalues of a matrix that fits in the cache, where calling LAPACK costs more than computing them.
module pyforq_eigenvalues
   use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
   use pyforq_dispatch, only: tridiagonalise
   use pyforq_hermitian, only: error_fields, hermiticity_error, not_a_number
   use pyforq_kinds, only: dp, ik
   implicit none
   private
   public :: eigenvalues, eigenvalues_workspace

contains

   !> Columns start on cache lines, an odd number of lines apart so that they use all of the cache's sets.
   pure function pitch_of(n)
      integer(ik), intent(in) :: n
      integer(ik) :: pitch_of

      pitch_of = 8*ior((n + 7)/8, 1_ik)
   end function pitch_of

   pure function eigenvalues_workspace(parts, n) result(reals)
      integer(ik), intent(in) :: parts, n
      integer(ik) :: reals

      reals = pitch_of(n)*(parts*n + 9) + 8
   end function eigenvalues_workspace

   !> Find the eigenvalues of the Hermitian part, in no order. They are all NaN if an entry is not finite.
   subroutine eigenvalues(parts, n, x, workspace, errors, values)
      integer(ik), intent(in) :: parts, n
      real(dp), intent(in) :: x(parts, n, n)
      real(dp), intent(inout), target :: workspace(0:eigenvalues_workspace(parts, n) - 1)
      real(dp), intent(out) :: errors(error_fields), values(n)
      real(dp) :: factor
      integer(ik) :: pitch, start

      call hermiticity_error(parts, n, x, errors, factor)
      if (.not. factor > 0) then
         values = not_a_number()
         return
      end if
      pitch = pitch_of(n)
      start = modulo(-transfer(c_loc(workspace), 0_c_intptr_t)/8, 8_c_intptr_t)
      call take_upper_triangle(parts, n, pitch, x, factor, workspace(start + 9*pitch))
      call tridiagonalise(parts, n, pitch, workspace(start + 9*pitch), workspace(start + pitch), values, &
                          workspace(start))
      call diagonalise(n, values, workspace(start))
      values = values*(1/factor)
   end subroutine eigenvalues

   pure subroutine take_upper_triangle(parts, n, pitch, x, factor, a)
      integer(ik), intent(in) :: parts, n, pitch
      real(dp), intent(in) :: x(parts, n, n), factor
      real(dp), intent(inout) :: a(pitch, parts, n)
      integer(ik) :: i, j

      do j = 1, n
         !GCC$ novector
         do i = 1, j
            a(i, parts, j) = x(parts, i, j)*(factor/2) - x(parts, j, i)*(factor/2)
            a(i, 1, j) = x(1, i, j)*(factor/2) + x(1, j, i)*(factor/2)
         end do
      end do
   end subroutine take_upper_triangle

   !> Run the QL iteration with Wilkinson's shift on a tridiagonal matrix, until `d` holds the eigenvalues.
   pure subroutine diagonalise(n, d, squares)
      integer(ik), intent(in) :: n
      real(dp), intent(inout) :: d(n), squares(n)
      integer, parameter :: max_steps = 100  ! for one eigenvalue; two or three is usual
      real(dp) :: small, half_gap, shift
      integer(ik) :: low, high
      integer :: step

      small = (epsilon(small)/2)**2*max(maxval(d**2), maxval(squares))
      do low = 1, n - 1
         do step = 1, max_steps
            do high = low, n - 1
               if (squares(high) <= small) exit
            end do
            if (high == low) exit
            half_gap = (d(low + 1) - d(low))/2
            shift = squares(low)/(half_gap + sign(sqrt(half_gap**2 + squares(low)), half_gap))
            if (high == low + 1) then
               d(low:high) = d(low:high) + [-shift, shift]
               squares(low) = 0
            else
               call sweep(high - low + 1, d(low) - shift, d(low), squares(low))
            end if
         end do
         if (step > max_steps) d = not_a_number()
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
end module pyforq_eigenvalues
