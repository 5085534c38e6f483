!> The partial trace of a matrix in compressed sparse rows, where the result is small enough to be dense.
module pyforq_compressed
   use, intrinsic :: iso_c_binding, only: c_int
   use pyforq_axes, only: list_offsets
   use pyforq_job, only: job_t, plan_indices
   use pyforq_kinds, only: dp, ik
   use pyforq_passes, only: id
   use pyforq_team, only: claimed, duty_t, no_memory, queue_t, run_team, stopped
   implicit none
   private
   public :: trace_compressed

   !> A task is one row of the result. `kept` rises, and `places` has each one's index in the result.
   type, extends(duty_t) :: compressed_t
      logical :: hermitian
      logical, pointer :: broken => null()
      integer(id), pointer, contiguous :: starts(:), columns(:)
      integer(ik), pointer, contiguous :: kept(:), places(:), traced(:)
      real(dp), pointer, contiguous :: values(:, :), reduced(:, :, :)
   contains
      procedure :: work
   end type compressed_t

contains

   !> Adds to `reduced`; if `hermitian`, only entries on and above the diagonal.
   !> The status is -1 for an index out of range.
   function trace_compressed(parts, count, starts, columns, values, subsystems, dims, ranks, hermitian, reduced) &
      result(status) bind(c, name="pyforq_trace_compressed")
      integer(ik), value, intent(in) :: parts, count, subsystems, hermitian
      integer(ik), intent(in) :: dims(subsystems), ranks(subsystems)
      integer(id), intent(in), target :: starts(0:product(dims)), columns(0:count - 1)
      real(dp), intent(in), target :: values(parts, 0:count - 1)
      real(dp), intent(inout), target :: reduced(parts, 0:product(dims, ranks > 0) - 1, 0:product(dims, ranks > 0) - 1)
      integer(c_int) :: status
      integer(ik), allocatable, target :: kept(:), places(:), traced(:)
      logical, target :: broken
      type(job_t) :: job

      call plan_indices(subsystems, dims, ranks, job)
      allocate (kept(0:job%kept%size - 1), places(0:job%kept%size - 1), traced(0:job%traced%size - 1), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return
      call list_offsets(job%kept, 1_ik, kept)
      call list_offsets(job%placed, 1_ik, places)
      call list_offsets(job%traced, 1_ik, traced)
      broken = .false.
      call run_team(compressed_t(hermitian /= 0, broken, starts, columns, kept, places, traced, values, reduced), &
                    job%kept%size, 8*real(count, dp), status)
      if (broken .and. status == 0) status = -1
   end function trace_compressed

   subroutine work(duty, queue)
      class(compressed_t), intent(in) :: duty
      type(queue_t), intent(inout) :: queue
      integer(ik) :: first, last, k, t, row, at, l, side

      side = ubound(duty%starts, 1, ik)
      do while (claimed(queue, first, last))
         do k = first, last
            do t = 0, ubound(duty%traced, 1, ik)
               if (iand(t, 1023_ik) == 1023) then
                  if (stopped(queue)) return
               end if
               row = duty%kept(k) + duty%traced(t)
               if (duty%starts(row) < 0 .or. duty%starts(row + 1) > size(duty%columns, kind=ik)) then
                  duty%broken = .true.
                  return
               end if
               do at = duty%starts(row), duty%starts(row + 1) - 1_ik
                  if (duty%columns(at) < 0 .or. duty%columns(at) >= side) duty%broken = .true.
                  l = found(size(duty%kept, kind=ik), duty%kept, duty%columns(at) - duty%traced(t))
                  if (l < merge(k, 0_ik, duty%hermitian)) cycle
                  associate (total => duty%reduced(:, duty%places(l), duty%places(k)))
                     total = total + duty%values(:, at)
                  end associate
               end do
            end do
         end do
      end do
   end subroutine work

   !> The place of an offset in a rising list, or -1.
   pure function found(n, offsets, offset) result(place)
      integer(ik), intent(in) :: n, offsets(0:n - 1), offset
      integer(ik) :: place, rest

      place = 0
      rest = n
      do while (rest > 1)
         place = merge(place + rest/2, place, offsets(place + rest/2) <= offset)
         rest = rest - rest/2
      end do
      if (offsets(place) /= offset) place = -1
   end function found
end module pyforq_compressed
