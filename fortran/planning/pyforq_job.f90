!> What one call has to compute: the layout of the input, and its subsystems merged into axes.
module pyforq_job
   use pyforq_axes, only: append_axis, axes_t, clear_axes, max_axes
   use pyforq_kinds, only: ik
   implicit none
   private
   public :: plan_indices

   !> Entry (row, column) of stack item n lies at origin + n*item_stride + row*row_stride + column*column_stride;
   !> a ket has rows only. The result of item n is row-major and starts at n*result_stride. All of these count
   !> entries, except that those of a `foreign` input, whose codes are in runtime/foreign.h, count `unit` bytes.
   !> A ket can be foreign only by being in single precision, and only if it goes to ket_panels.
   type, public :: job_t
      integer :: operation, number_type
      logical :: lower  ! a Hermitian operation reads the lower triangle, not the upper one
      integer(ik) :: foreign, unit
      integer(ik) :: span, origin, items, item_stride, row_stride, column_stride
      integer(ik) :: result_span, result_stride
      type(axes_t) :: traced  ! traced-out index -> index of the whole system
      type(axes_t) :: kept  ! kept index, subsystems in their own order -> index of the whole system
      type(axes_t) :: placed  ! that kept index -> index of the result
      type(axes_t) :: ordered  ! index of the result -> index of the whole system
      type(axes_t) :: kept_part  ! index of the whole system -> what the kept subsystems add to it
      logical :: is_serial = .false.  ! it is itself a task of a team
   end type job_t

contains

   !> Fill in the axes. Subsystem 1 is the leftmost Kronecker factor. Rank 0 traces a subsystem
   !> out; the rest form the result by rising rank, ties staying in order, so a 0/1 mask is a ranking.
   pure subroutine plan_indices(subsystems, dims, ranks, job)
      integer(ik), intent(in) :: subsystems, dims(subsystems), ranks(subsystems)
      type(job_t), intent(inout) :: job
      integer(ik) :: extent(max_axes), stride(max_axes), ranking(max_axes), place(max_axes)
      integer(ik) :: subsystem, step
      integer :: order(max_axes), kept, i

      call clear_axes(job%traced)
      call clear_axes(job%kept)
      call clear_axes(job%placed)
      call clear_axes(job%ordered)
      call clear_axes(job%kept_part)

      kept = 0
      step = 1
      do subsystem = subsystems, 1, -1
         if (dims(subsystem) == 1) cycle
         call append_axis(job%kept_part, dims(subsystem), merge(0_ik, step, ranks(subsystem) == 0))
         if (ranks(subsystem) == 0) then
            call append_axis(job%traced, dims(subsystem), step)
         else
            call append_axis(job%kept, dims(subsystem), step)
            kept = kept + 1
            extent(kept) = dims(subsystem)
            stride(kept) = step
            ranking(kept) = ranks(subsystem)
            ! Insert into `order`, which lists the result's factors from the right.
            do i = kept, 2, -1
               if (ranking(order(i - 1)) >= ranking(kept)) exit
               order(i) = order(i - 1)
            end do
            order(i) = kept
         end if
         step = step*dims(subsystem)
      end do

      do i = 1, kept
         place(order(i)) = job%ordered%size
         call append_axis(job%ordered, extent(order(i)), stride(order(i)))
      end do
      do i = 1, kept
         call append_axis(job%placed, extent(i), place(i))
      end do
   end subroutine plan_indices
end module pyforq_job
