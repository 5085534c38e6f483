!> A request for the eigenvalues or the entropies of a stack, and the thresholds that choose its kernels.
module pyforq_spectra_job
   use, intrinsic :: iso_c_binding, only: c_ptr
   use pyforq_kinds, only: ik
   implicit none
   private

   !> As bindings/spectra.c fills it in. Everything is in double precision.
   type, bind(c), public :: spectra_job_t
      integer(ik) :: source, parts, items
      integer(ik) :: wants_entropy  ! if 1, `values` are the matrices' traces, and their eigenvalues are never found
      integer(ik) :: cuts           ! the matrices of each item; only kets have more than one
      type(c_ptr) :: shapes         ! (2, cuts): the rows and the columns of each
      type(c_ptr) :: input
      integer(ik) :: span, size, origin, item_stride, step  ! of the input, and of each ket in it, in numbers
      type(c_ptr) :: tables         ! of kets, one after the other, as lanes_gram describes them
      type(c_ptr) :: values         ! for each item, those of all its cuts
      type(c_ptr) :: extras         ! the Hermiticity errors of any_matrices, or the entropy of each cut
   end type spectra_job_t

   !> Up to this dimension, a reduction is too short to fill vectors along its columns, so even one matrix takes a lane.
   integer, parameter, public :: always_lanes_dimension = 16
   !> Larger matrices share the QL iteration only if there are this many, which leaves groups for the threads.
   integer, parameter, public :: min_grouped_items = 32
   !> The threads share each pass over a matrix from this dimension, and also below it if there is only one.
   integer(ik), parameter, public :: min_shared_dimension = 513
end module pyforq_spectra_job
