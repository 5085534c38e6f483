!> A request for the eigenvalues or the entropies of a stack, and the one place that chooses its kernel.
module pyforq_spectra_job
   use, intrinsic :: iso_c_binding, only: c_ptr
   use pyforq_codes, only: cut_kets, grams_in_lanes, matrices_in_lanes, matrices_in_tiles, max_lanes_dimension, &
                           min_lanes_items, shared_tiles, wants_eigenvalues
   use pyforq_kinds, only: ik
   implicit none
   private
   public :: choose_spectra_kernel

   !> As bindings/spectra.c fills it in. Everything is in double precision.
   type, bind(c), public :: spectra_job_t
      integer(ik) :: source, parts, items, wanted
      integer(ik) :: cuts           ! the matrices of each item; only kets have more than one
      type(c_ptr) :: shapes         ! (2, cuts): the rows and the columns of each
      type(c_ptr) :: input
      integer(ik) :: span, size, origin, item_stride, step  ! of the input, and of each ket in it, in numbers
      type(c_ptr) :: tables         ! of kets, one after the other, as lanes_gram describes them
      type(c_ptr) :: values         ! for each item, those of all its cuts; beside an entropy, the trace
      type(c_ptr) :: extras         ! the Hermiticity errors of any_matrices, or the entropy of each cut
   end type spectra_job_t

   !> Up to this dimension, a reduction is too short to fill vectors along its columns, so even one matrix takes a lane.
   integer, parameter :: always_lanes_dimension = 16
   !> Larger matrices share the QL iteration only if there are this many, which leaves groups for the threads.
   integer, parameter :: min_grouped_items = 32
   !> The threads share each pass over a matrix from this dimension, and also below it if there is only one.
   integer, parameter :: min_shared_dimension = 513

contains

   !> Choose the kernel for matrices of at most n rows, and the `group` of items that make up one task.
   !> A vector has this many `lanes`, and the QL iteration takes `ql_group` matrices at once.
   pure subroutine choose_spectra_kernel(job, n, lanes, ql_group, kernel, group)
      type(spectra_job_t), intent(in) :: job
      integer(ik), intent(in) :: n, lanes, ql_group
      integer, intent(out) :: kernel
      integer(ik), intent(out) :: group

      if (job%source == cut_kets .or. &
          n <= merge(max_lanes_dimension, always_lanes_dimension, job%items >= min_lanes_items)) then
         kernel = merge(grams_in_lanes, matrices_in_lanes, job%source == cut_kets)
         group = merge(ql_group, lanes, job%wanted == wants_eigenvalues .and. job%items >= min_lanes_items)
      else if (job%items > 1 .and. n < min_shared_dimension) then
         kernel = matrices_in_tiles
         group = merge(ql_group, 1_ik, job%wanted == wants_eigenvalues .and. job%items >= min_grouped_items)
      else
         kernel = shared_tiles
         group = 1
      end if
   end subroutine choose_spectra_kernel
end module pyforq_spectra_job
