!> Index arithmetic. A set of axes maps a flat index to an offset in memory.
module pyforq_axes
   use pyforq_kinds, only: ik, ceiling_of
   implicit none
   private
   public :: clear_axes, append_axis, offset_of, list_offsets, unit_run, split_into_batches, locate_batch

   !> Axes of extent 1 are never stored, so a 64-bit size has fewer axes than this.
   integer, parameter, public :: max_axes = 64

   !> The fastest axis comes first.
   type, public :: axes_t
      integer :: count
      integer(ik) :: size  ! product of the extents
      integer(ik) :: extent(max_axes), stride(max_axes)
   end type axes_t

   !> Axes cut into batches that share one table of offsets, each from its own base.
   type, public :: batches_t
      type(axes_t) :: inside  ! offsets within a batch
      type(axes_t) :: bases  ! offset of each batch
      integer(ik) :: period, tail  ! every period-th batch holds only its first `tail` offsets
   end type batches_t

contains

   pure subroutine clear_axes(axes)
      type(axes_t), intent(out) :: axes

      axes%count = 0
      axes%size = 1
   end subroutine clear_axes

   !> Add a slower axis, merging it into the last one when it continues that one.
   pure subroutine append_axis(axes, extent, stride)
      type(axes_t), intent(inout) :: axes
      integer(ik), intent(in) :: extent, stride

      if (extent == 1) return
      axes%size = axes%size*extent
      if (axes%count > 0) then
         if (axes%extent(axes%count)*axes%stride(axes%count) == stride) then
            axes%extent(axes%count) = axes%extent(axes%count)*extent
            return
         end if
      end if
      axes%count = axes%count + 1
      axes%extent(axes%count) = extent
      axes%stride(axes%count) = stride
   end subroutine append_axis

   pure function offset_of(axes, flat) result(offset)
      type(axes_t), intent(in) :: axes
      integer(ik), intent(in) :: flat
      integer(ik) :: offset, rest
      integer :: axis

      offset = 0
      rest = flat
      do axis = 1, axes%count - 1
         offset = offset + mod(rest, axes%extent(axis))*axes%stride(axis)
         rest = rest/axes%extent(axis)
      end do
      if (axes%count > 0) offset = offset + rest*axes%stride(axes%count)
   end function offset_of

   !> The offset of every flat index, times `scale`.
   pure subroutine list_offsets(axes, scale, offsets)
      type(axes_t), intent(in) :: axes
      integer(ik), intent(in) :: scale
      integer(ik), intent(out) :: offsets(0:axes%size - 1)
      integer(ik) :: filled, digit, shift, i
      integer :: axis

      offsets(0) = 0
      filled = 1
      do axis = 1, axes%count
         do digit = 1, axes%extent(axis) - 1
            shift = digit*axes%stride(axis)*scale
            do i = 0, filled - 1
               offsets(digit*filled + i) = offsets(i) + shift
            end do
         end do
         filled = filled*axes%extent(axis)
      end do
   end subroutine list_offsets

   !> The length of the runs of flat indices whose offsets, times `scale`, are consecutive.
   pure function unit_run(axes, scale) result(run)
      type(axes_t), intent(in) :: axes
      integer(ik), intent(in) :: scale
      integer(ik) :: run

      run = 1
      if (axes%count == 0) return
      if (axes%stride(1)*scale == 1) run = axes%extent(1)
   end function unit_run

   !> Cut the flat indices, in order, into batches of at most `limit`.
   pure subroutine split_into_batches(axes, limit, batches)
      type(axes_t), intent(in) :: axes
      integer(ik), intent(in) :: limit
      type(batches_t), intent(out) :: batches
      integer(ik) :: extent, part
      integer :: axis

      call clear_axes(batches%inside)
      call clear_axes(batches%bases)
      batches%period = 1
      batches%tail = axes%size
      do axis = 1, axes%count
         extent = axes%extent(axis)
         if (batches%period > 1) then
            call append_axis(batches%bases, extent, axes%stride(axis))
         else if (batches%inside%size*extent <= limit) then
            call append_axis(batches%inside, extent, axes%stride(axis))
         else
            part = limit/batches%inside%size
            batches%period = ceiling_of(extent, part)
            batches%tail = batches%inside%size*(extent - (batches%period - 1)*part)
            call append_axis(batches%inside, part, axes%stride(axis))
            call append_axis(batches%bases, batches%period, part*axes%stride(axis))
         end if
      end do
   end subroutine split_into_batches

   pure subroutine locate_batch(batches, batch, base, length)
      type(batches_t), intent(in) :: batches
      integer(ik), intent(in) :: batch
      integer(ik), intent(out) :: base, length

      base = offset_of(batches%bases, batch)
      length = batches%inside%size
      if (batches%tail == length) return
      if (mod(batch + 1, batches%period) == 0) length = batches%tail
   end subroutine locate_batch
end module pyforq_axes
