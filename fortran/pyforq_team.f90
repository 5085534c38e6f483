!> Threads, and the queue from which they take tasks.
!>
!> A task's sums depend on the task alone, never on who runs it, which is why results have the
!> same bits for any number of threads. An atomic counter stands in for `omp do`, so that a serial
!> call costs nothing and stays private when it comes from inside the caller's parallel region.
module pyforq_team
!$ use omp_lib, only: omp_get_max_threads
   use pyforq_axes, only: pieces_of
   use pyforq_kinds, only: ik
   use pyforq_platform, only: is_forked
   implicit none
   private
   public :: available_threads, has_openmp, open_queue, claimed

   type, public :: queue_t
      integer(ik) :: tasks, batch, threads, batches_each, next
   end type queue_t

   !> Enough batches to even out a thread that starts late or draws the longer tasks.
   integer(ik), parameter :: batches_per_thread = 32

contains

   pure function has_openmp()
      logical :: has_openmp

      has_openmp = .false.
!$    has_openmp = .true.
   end function has_openmp

   function available_threads() result(threads)
      integer :: threads

      threads = 1
      if (is_forked() /= 0) return
!$    threads = omp_get_max_threads()
   end function available_threads

   pure subroutine open_queue(tasks, threads, queue)
      integer(ik), intent(in) :: tasks
      integer, intent(in) :: threads
      type(queue_t), intent(out) :: queue

      queue = queue_t(tasks=tasks, batch=tasks, threads=threads, batches_each=1, next=0)
      if (threads == 1) return
      queue%batch = pieces_of(tasks, batches_per_thread*threads)
      queue%batches_each = pieces_of(pieces_of(tasks, queue%batch), queue%threads)
   end subroutine open_queue

   !> Take the tasks first..last, if any are left. Successive batches lie far apart, so that
   !> threads do not wait for the same fresh page of the result.
   function claimed(queue, first, last)
      type(queue_t), intent(inout) :: queue
      integer(ik), intent(out) :: first, last
      logical :: claimed
      integer(ik) :: ticket

      if (queue%threads == 1) then
         claimed = queue%next == 0
         queue%next = 1
         first = 0
      else
         !$omp atomic capture
         ticket = queue%next
         queue%next = queue%next + 1
         !$omp end atomic
         claimed = ticket < queue%batches_each*queue%threads
         first = (mod(ticket, queue%threads)*queue%batches_each + ticket/queue%threads)*queue%batch
      end if
      last = min(first + queue%batch, queue%tasks) - 1
   end function claimed
end module pyforq_team
