!> A request to decompose each matrix of a stack, and the one place that chooses its kernel.
module pyforq_spectra_job
   use, intrinsic :: iso_c_binding, only: c_ptr
   use pyforq_codes, only: grams_in_lanes, matrices_in_lanes, matrices_in_tiles, max_lanes_dimension, &
                           max_tiles_dimension, min_lanes_items, shared_tiles
   use pyforq_kinds, only: dp, ik
   use pyforq_team, only: group_for
   implicit none
   private
   public :: choose_spectra_kernel, group_with_eigenvectors, takes_ql_in_lanes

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
      type(c_ptr) :: matrices       ! the eigenvectors as rows
      real(dp) :: tolerance         ! for a factor, as eigen_driver describes it
   end type spectra_job_t
   ! For trace norms, the two "cuts" are the factors A in `input` and B in `matrices`, which has `size` numbers.
   ! The `tables` then pair their items.

   !> Up to this dimension, a reduction is too short to fill vectors along its columns, so even one matrix takes a lane.
   integer, parameter :: always_lanes_dimension = 16
   !> Larger matrices share the QL iteration only if there are this many, since it costs as much as for a whole group.
   integer, parameter :: min_grouped_items = 8
   !> For eigenvectors, the reflections and rotations of a group wait in the cache: about 20 n^2 bytes for each matrix.
   !> The group is halved beyond each of these dimensions.
   integer, parameter :: halving_dimensions(2) = [32, 64]

contains

   !> Return the most matrices of n rows that find their eigenvectors together, if the QL iteration can take `most`.
   pure function group_with_eigenvectors(n, most) result(group)
      integer(ik), intent(in) :: n, most
      integer(ik) :: group

      group = most/2**count(n > halving_dimensions)
   end function group_with_eigenvectors

   !> Whether eigenvalues come from lanes_ql. Its bits differ from the plain iteration's, so threads have no say.
   pure function takes_ql_in_lanes(items, kernel)
      integer(ik), intent(in) :: items
      integer, intent(in) :: kernel
      logical :: takes_ql_in_lanes

      takes_ql_in_lanes = kernel /= shared_tiles .and. &
                          items >= merge(min_grouped_items, min_lanes_items, kernel == matrices_in_tiles)
   end function takes_ql_in_lanes

   !> Choose the kernel for matrices of at most n rows, and the `group` of items that make up one task.
   !> A vector has this many `lanes`, and the QL iteration takes this many matrices `together`.
   !> No result depends on the others in its group, so groups can shrink until all `threads` have one.
   pure subroutine choose_spectra_kernel(items, n, of_kets, lanes, together, threads, kernel, group)
      integer(ik), intent(in) :: items, n, lanes, together, threads
      logical, intent(in) :: of_kets
      integer, intent(out) :: kernel
      integer(ik), intent(out) :: group

      if (of_kets .or. n <= merge(max_lanes_dimension, always_lanes_dimension, items >= min_lanes_items)) then
         kernel = merge(grams_in_lanes, matrices_in_lanes, of_kets)
         group = group_for(items, max(together, lanes), lanes, threads)
      else if (items > 1 .and. n <= max_tiles_dimension) then
         kernel = matrices_in_tiles
         group = group_for(items, together, 1_ik, threads)
      else
         kernel = shared_tiles
         group = 1
      end if
   end subroutine choose_spectra_kernel
end module pyforq_spectra_job
