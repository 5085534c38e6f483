!> Threads, and the queue from which they take tasks.
!>
!> A task's sums depend on the task alone, never on who runs it, which is why results have the
!> same bits for any number of threads. Atomic counters stand in for `omp do`, so that a serial
!> call stays private when it comes from inside the caller's own parallel region.
module pyforq_team
!$ use omp_lib, only: omp_get_max_threads, omp_get_num_threads, omp_get_thread_num
   use pyforq_codes, only: interrupted, no_convergence, no_memory
   use pyforq_kinds, only: dp, ik, ceiling_of
   use pyforq_platform, only: clear_vector_registers, current_core, is_interrupted, leave_core, most_threads, nap, &
                              note_time, release_threads, reserve_threads, round_as_the_caller, team_size, threads_spin
   implicit none
   private
   public :: available_threads, threads_for, group_for, has_openmp, run_team, claimed, stopped, has_ended, give_up
   public :: interrupted, no_convergence, no_memory

   !> Work per thread, in entries read: about 25 microseconds. Waking a thread takes a few in a loop of
   !> calls and about 60 after a pause, so with less work it costs more than it saves.
   real(dp), parameter, public :: work_per_thread = 65536
   !> Where idle threads sleep at once, as on macOS and Windows, every team has to be woken, and so has the caller.
   !> A thread then needs this many times as much work.
   real(dp), parameter :: sleeping_cost = 32
   !> The most work between two looks for an interrupt, unless one task has more: a few milliseconds.
   real(dp), parameter :: work_per_batch = 4e6_dp
   !> From this much work in a task, the calling thread keeps looking for an interrupt while it waits for the rest.
   real(dp), parameter :: long_task = 1e8_dp
   !> Enough batches to even out a thread that starts late or draws the longer tasks.
   integer(ik), parameter :: batches_per_share = 32
   integer, parameter :: max_shares = 64
   !> The moments that a benchmark can have timed. The moment before a team starts is known by its number of threads.
   integer, parameter :: after_task = 0, before_tasks = -1, after_team = -2

   !> Each thread has a share of consecutive tasks, and helps with other shares once its own is done.
   !> That keeps threads on different pages of the result, and a repeated call's data in the same cache.
   type, public :: queue_t
      private
      integer :: shares, status, finished
      logical :: watched  ! long enough to look for interrupts
      integer(ik) :: tasks, share, batch, asked
      integer(ik) :: taken(0:max_shares - 1)
   end type queue_t

   !> A kernel extends this with its arguments. Every thread of the team calls `work`, which claims tasks.
   type, abstract, public :: duty_t
   contains
      procedure(work_interface), deferred :: work
   end type duty_t

   abstract interface
      subroutine work_interface(duty, queue)
         import :: duty_t, queue_t
         implicit none
         class(duty_t), intent(in) :: duty
         type(queue_t), intent(inout) :: queue
      end subroutine work_interface
   end interface

contains

   pure function has_openmp()
      logical :: has_openmp

      has_openmp = .false.
!$    has_openmp = .true.
   end function has_openmp

   function available_threads() result(threads)
      integer :: threads

      threads = 1
!$    threads = omp_get_max_threads()
      threads = most_threads(threads)
   end function available_threads

   !> The most threads that this much work is worth.
   function threads_for(work) result(threads)
      real(dp), intent(in) :: work
      integer(ik) :: threads
      real(dp) :: shares

      threads = 1
      if (work < 2*work_per_thread) return
      shares = work/(work_per_thread*merge(1.0_dp, sleeping_cost, threads_spin() /= 0))
      threads = int(max(min(real(available_threads(), dp), shares), 1.0_dp), ik)
   end function threads_for

   !> The items in a task: at most `most` and a multiple of `least`, so that the threads get equally many tasks.
   pure function group_for(items, most, least, threads) result(group)
      integer(ik), intent(in) :: items, most, least, threads
      integer(ik) :: group

      group = ceiling_of(items, threads*ceiling_of(items, threads*most))
      group = least*ceiling_of(group, least)
   end function group_for

   !> Do the tasks 0..tasks - 1, which hold this much `work` in all. A call with a `status` that is not 0 does nothing.
   subroutine run_team(duty, tasks, work, status)
      ! Without `target`, gfortran tells the caller that nothing the duty points to can change.
      class(duty_t), intent(in), target :: duty
      integer(ik), intent(in) :: tasks
      real(dp), intent(in) :: work
      integer, intent(inout) :: status
      type(queue_t) :: queue
      integer :: most, granted, team, threads, core, own
      integer(ik) :: wanted

      if (status /= 0 .or. tasks < 1) return
      call clear_vector_registers()
      most = 1
      wanted = threads_for(work)
      if (wanted > 1) most = available_threads()
      granted = 1
      if (most > 1) granted = reserve_threads(int(min(wanted, tasks)), most)
      team = 1
      if (granted > 1) team = team_size(granted, most)
      threads = min(granted, team)
      call open_queue(tasks, work, threads, queue)

      ! An `if` clause would still set up a team, which takes longer than a whole small job.
      if (threads == 1) then
         call duty%work(queue)
      else
         core = current_core()
         call note_time(threads)
         !$omp parallel num_threads(team) private(own)
         own = 0
!$       own = omp_get_thread_num()
         if (own > 0 .and. own < threads) call leave_core(core)
         if (own > 0) call round_as_the_caller()
         call note_time(before_tasks)
         if (own < threads) call duty%work(queue)
         if (work > long_task*real(tasks, dp)) call wait_for_team(queue)
         !$omp end parallel
         call note_time(after_team)
      end if
      if (most > 1) call release_threads(granted)
      status = queue%status
   end subroutine run_team

   pure subroutine open_queue(tasks, work, threads, queue)
      integer(ik), intent(in) :: tasks
      real(dp), intent(in) :: work
      integer, intent(in) :: threads
      type(queue_t), intent(out) :: queue

      queue%shares = min(threads, max_shares)
      queue%status = 0
      queue%finished = 0
      queue%asked = 0
      queue%watched = work >= work_per_thread
      queue%tasks = tasks
      queue%share = tasks
      queue%batch = tasks
      queue%taken(:queue%shares - 1) = 0
      if (.not. queue%watched) return
      queue%share = ceiling_of(tasks, int(queue%shares, ik))
      queue%batch = min(ceiling_of(queue%share, batches_per_share), int(real(tasks, dp)*work_per_batch/work, ik) + 1)
   end subroutine open_queue

   !> Take the tasks first..last, if any are left.
   function claimed(queue, first, last)
      type(queue_t), intent(inout) :: queue
      integer(ik), intent(out) :: first, last
      logical :: claimed
      integer(ik) :: taken, batch
      integer :: own, turn, share

      claimed = .false.
      first = 0
      last = -1
      if (queue%shares > 1) call note_time(after_task)
      if (stopped(queue)) return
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
   end function claimed

   !> Whether the call is being abandoned. A task that can last a tenth of a second asks this as it goes.
   function stopped(queue)
      type(queue_t), intent(inout) :: queue
      logical :: stopped
      integer :: status

      !$omp atomic read
      status = queue%status
      stopped = status /= 0
      if (stopped .or. .not. queue%watched) return
      stopped = is_interrupted(queue%asked) /= 0
      if (.not. stopped) return
      !$omp atomic write
      queue%status = interrupted
   end function stopped

   !> Whether a task has a `status`. After a step that `is_long`, it gets that of any queue which has `stopped`.
   function has_ended(status, is_long, queue)
      integer, intent(inout) :: status
      logical, intent(in) :: is_long
      type(queue_t), intent(inout), optional :: queue
      logical :: has_ended

      if (status == 0 .and. is_long .and. present(queue)) then
         if (stopped(queue)) then
            !$omp atomic read
            status = queue%status
         end if
      end if
      has_ended = status /= 0
   end function has_ended

   !> Abandon the call, for want of memory unless there is another `reason`.
   subroutine give_up(queue, reason)
      type(queue_t), intent(inout) :: queue
      integer, intent(in), optional :: reason
      integer :: status

      status = no_memory
      if (present(reason)) status = reason
      !$omp atomic write
      queue%status = status
   end subroutine give_up

   !> OpenMP's own barrier would keep the calling thread from looking for interrupts.
   subroutine wait_for_team(queue)
      type(queue_t), intent(inout) :: queue
      integer :: team, finished

      !$omp atomic update
      queue%finished = queue%finished + 1
      team = 1
!$    if (omp_get_thread_num() == 0) team = omp_get_num_threads()
      do while (.not. stopped(queue))
         !$omp atomic read
         finished = queue%finished
         if (finished >= team) exit
         call nap()
      end do
   end subroutine wait_for_team
end module pyforq_team
