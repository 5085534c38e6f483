!> When the iterations for eigenvalues and singular values stop.
!>
!> All three forms of the QL iteration neglect an entry e(i) beside the diagonal if
!>
!>    |e(i)| <= max(absolute_tolerance * the largest entry of the given matrix, relative_tolerance * |d(i)|)
!>
!> The first term alone is not enough, since an eigenvalue can be three times the largest entry. Between two equal
!> diagonal entries, an e(i) below half of their last digit leaves the shift equal to them, and a sweep changes nothing.
!> The second term is at least twice that. It needs only one neighbour, as no sweep stalls between unequal ones.
module pyforq_iterations
   use pyforq_kinds, only: dp
   implicit none
   private

   real(dp), parameter, public :: absolute_tolerance = epsilon(1.0_dp)/2, relative_tolerance = epsilon(1.0_dp)
end module pyforq_iterations
