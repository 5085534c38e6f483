!> When the iterations for eigenvalues and singular values stop. One that has not converged after `max_sweeps` sets
!> the status `no_convergence`, which ends the whole call with an error. None leaves a number behind.
!>
!> All three forms of the QL iteration neglect an entry e(i) beside the diagonal if
!>
!>    |e(i)| <= max(absolute_tolerance * the largest entry of the given matrix, relative_tolerance * |d(i)|)
!>
!> The first term alone is not enough, since an eigenvalue can be three times the largest entry. Between two equal
!> diagonal entries, an e(i) below half of their last digit leaves the shift equal to them, and a sweep changes nothing.
!> The second term is at least twice that. It needs only one neighbour, as no sweep stalls between unequal ones.
module pyforq_iterations
   use, intrinsic :: iso_c_binding, only: c_int
   use pyforq_kinds, only: dp
   implicit none
   private
   public :: limit_sweeps

   real(dp), parameter, public :: absolute_tolerance = epsilon(1.0_dp)/2, relative_tolerance = epsilon(1.0_dp)
   !> Two or three sweeps are usual for an eigenvalue of the QL iteration, and five to eight for Jacobi's method.
   integer, protected, public :: max_sweeps = 100

contains

   !> Change the limit, and return the one before. No input is known to reach it, so the tests lower it.
   function limit_sweeps(most) result(earlier) bind(c, name="pyforq_limit_sweeps")
      integer(c_int), value, intent(in) :: most
      integer(c_int) :: earlier

      earlier = max_sweeps
      max_sweeps = most
   end function limit_sweeps
end module pyforq_iterations
