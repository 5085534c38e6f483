!> Threads, and the queue from which they take tasks.
!>
!> A task's sums depend on the task alone, never on who runs it, which is why results have the
!> same bits for any number of threads. Atomic counters stand in for `omp do`, so that a serial
!> call stays private when it comes from inside the caller's own parallel region.
module pyforq_team
!$ use omp_lib, only: omp_get_max_threads, omp_get_thread_num
   use pyforq_kinds, only: ik, pieces_of
   use pyforq_platform, only: is_forked
   implicit none
   private
   public :: available_threads, has_openmp, open_queue, claimed

   !> Enough batches to even out a thread that starts late or draws the longer tasks.
   integer(ik), parameter :: batches_per_share = 32
   integer, parameter :: max_shares = 64

   !> Each thread has a share of consecutive tasks, and helps with other shares once its own is done.
   !> That keeps threads on different pages of the result, and a repeated call's data in the same cache.
   type, public :: queue_t
      integer :: shares
      integer(ik) :: tasks, share, batch
      integer(ik) :: taken(0:max_shares - 1)
   end type queue_t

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

      queue%shares = min(threads, max_shares)
      queue%tasks = tasks
      queue%share = tasks
      queue%batch = tasks
      queue%taken(:queue%shares - 1) = 0
      if (threads == 1) return
      queue%share = pieces_of(tasks, int(queue%shares, ik))
      queue%batch = pieces_of(queue%share, batches_per_share)
   end subroutine open_queue

   !> Take the tasks first..last, if any are left.
   function claimed(queue, first, last)
      type(queue_t), intent(inout) :: queue
      integer(ik), intent(out) :: first, last
      logical :: claimed
      integer(ik) :: taken, batch
      integer :: own, turn, share

      own = 0
!$    if (queue%shares > 1) own = omp_get_thread_num()
      batch = queue%batch
      do turn = 0, queue%shares - 1
         share = mod(own + turn, queue%shares)
         !$omp atomic capture
         taken = queue%taken(share)
         queue%taken(share) = queue%taken(share) + batch
         !$omp end atomic
         first = share*queue%share + taken
         last = min(first + batch, (share + 1)*queue%share, queue%tasks) - 1
         claimed = first <= last
         if (claimed) return
      end do
      claimed = .false.
   end function claimed
end module pyforq_team
