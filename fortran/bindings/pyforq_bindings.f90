!> What Python calls, through _fortran.pyf. Nothing is checked here.
module pyforq_bindings
   use, intrinsic :: iso_c_binding, only: c_int, c_ptr
   use pyforq_dispatch, only: run_job
   use pyforq_job, only: job_t, plan_indices
   use pyforq_kinds, only: dp, ik
   use pyforq_platform, only: best_instruction_set, instruction_set, is_amd
   use pyforq_strategy, only: work_of
   use pyforq_team, only: available_threads, claimed, duty_t, give_up, has_openmp, queue_t, run_team, stopped, &
                          work_per_thread
   implicit none
   private
   public :: run, run_each, describe

   !> The scalars of a job_t, as layouts.c fills them in.
   type, bind(c) :: layout_t
      integer(ik) :: operation, number_type, foreign, unit
      integer(ik) :: span, origin, items, item_stride, row_stride, column_stride
      integer(ik) :: result_span, result_stride
   end type layout_t

   !> A thread takes whole states if it gets this many, of so little work that Ctrl-C need not wait for one.
   integer, parameter :: min_share = 4
   real(dp), parameter :: max_serial_work = 4e7_dp

   !> One job for many states, each of which is a task.
   type, extends(duty_t) :: each_t
      type(job_t) :: job
      type(c_ptr), pointer, contiguous :: addresses(:, :)
   contains
      procedure :: work
   end type each_t

contains

   function run(layout, subsystems, dims, ranks, state, reduced) result(status) bind(c, name="pyforq_run")
      type(layout_t), intent(in) :: layout
      integer(ik), value, intent(in) :: subsystems
      integer(ik), intent(in) :: dims(subsystems), ranks(subsystems)
      type(c_ptr), value, intent(in) :: state, reduced
      integer(c_int) :: status
      type(job_t) :: job

      call plan_job(layout, subsystems, dims, ranks, job)
      call run_job(job, state, reduced, status)
   end function run

   !> Run the job on states that lie apart. Each has two `addresses`, its own and that of its result.
   !> The threads share the states, unless those are few and each is worth sharing itself.
   function run_each(layout, subsystems, dims, ranks, entries, addresses) result(status) bind(c, name="pyforq_run_each")
      type(layout_t), intent(in) :: layout
      integer(ik), value, intent(in) :: subsystems, entries
      integer(ik), intent(in) :: dims(subsystems), ranks(subsystems)
      type(c_ptr), intent(in), target :: addresses(2, entries)
      integer(c_int) :: status
      type(each_t) :: duty
      real(dp) :: each

      call plan_job(layout, subsystems, dims, ranks, duty%job)
      duty%addresses => addresses
      each = work_of(duty%job)
      duty%job%is_serial = each < merge(max_serial_work, 2*work_per_thread, entries >= min_share*available_threads())
      status = 0
      call run_team(duty, entries, merge(each*real(entries, dp), work_per_thread, duty%job%is_serial), status)
   end function run_each

   subroutine work(duty, queue)
      class(each_t), intent(in) :: duty
      type(queue_t), intent(inout) :: queue
      integer(ik) :: low, high, task
      integer :: status

      do while (claimed(queue, low, high))
         do task = low + 1, high + 1
            call run_job(duty%job, duty%addresses(1, task), duty%addresses(2, task), status)
            if (status /= 0) call give_up(queue, status)
            if (stopped(queue)) return
         end do
      end do
   end subroutine work

   subroutine plan_job(layout, subsystems, dims, ranks, job)
      type(layout_t), intent(in) :: layout
      integer(ik), intent(in) :: subsystems, dims(subsystems), ranks(subsystems)
      type(job_t), intent(out) :: job

      job%operation = int(layout%operation)
      job%number_type = int(layout%number_type)
      job%lower = .false.
      job%foreign = layout%foreign
      job%unit = layout%unit
      job%span = layout%span
      job%origin = layout%origin
      job%items = layout%items
      job%item_stride = layout%item_stride
      job%row_stride = layout%row_stride
      job%column_stride = layout%column_stride
      job%result_span = layout%result_span
      job%result_stride = layout%result_stride
      call plan_indices(subsystems, dims, ranks, job)
   end subroutine plan_job

   !> The instruction set in use, the best one possible, whether the tuning is for AMD, and the threads that a long
   !> call would use now, which are 0 in a build without OpenMP.
   subroutine describe(chosen, best, amd, threads) bind(c, name="pyforq_describe")
      integer(c_int), intent(out) :: chosen, best, amd, threads

      chosen = instruction_set()
      best = best_instruction_set()
      amd = is_amd()
      threads = 0
      if (has_openmp()) threads = available_threads()
   end subroutine describe
end module pyforq_bindings
