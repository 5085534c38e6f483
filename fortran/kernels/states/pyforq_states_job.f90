!> A request to take each of a stack of density matrices, or each pair from two stacks, to its values in one pass.
module pyforq_states_job
   use, intrinsic :: iso_c_binding, only: c_ptr
   use pyforq_kinds, only: dp, ik
   implicit none
   private

   !> As bindings/states.c fills it in. Everything is in double precision. A field of two has one for each stack.
   type, bind(c), public :: states_job_t
      integer(ik) :: step, parts, n, items, stacks, cuts
      integer(ik) :: conjugates        ! whether the second stack lies transposed against the first
      integer(ik) :: counts(2)         ! the matrices in the stack
      integer(ik) :: treatments(2)     ! a `Treatment` of codes.py; a stack that is broadcast is taken as it is
      integer(ik) :: weight_counts(2)  ! 1, or as many as there are matrices
      type(c_ptr) :: inputs(2)
      type(c_ptr) :: weights(2)        ! of the two terms of a difference
      type(c_ptr) :: terms(2)          ! (n, items): those of an `Inspection`, or null for a stack that is broadcast
      type(c_ptr) :: errors(2)         ! (3, items): the Hermiticity errors, likewise
      type(c_ptr) :: pairs             ! (2, items): the matrix of each stack, counted from 0, or null if in order
      type(c_ptr) :: tables            ! (0:n, cuts): a part's dimension k, and the rows as an array (n/k, k)
      type(c_ptr) :: values            ! for each item, the eigenvalues for all cuts, or the trace of the product
      type(c_ptr) :: matrices          ! if this is not null, the matrices go here in the place of their eigenvalues
      type(c_ptr) :: is_repaired       ! for each item; the positive part of any other is not written
      real(dp) :: tolerance            ! how negative an eigenvalue may be without a repair, over the largest entry
   end type states_job_t
end module pyforq_states_job
