!> What Python calls, through _fortran.pyf. Nothing is checked here.
module pyforq_bindings
   use, intrinsic :: iso_c_binding, only: c_int, c_ptr
   use pyforq_dispatch, only: run_job
   use pyforq_job, only: job_t, plan_indices
   use pyforq_kinds, only: ik
   use pyforq_platform, only: best_instruction_set, instruction_set, is_amd
   use pyforq_team, only: available_threads, has_openmp
   implicit none
   private
   public :: run, describe

   !> The scalars of a job_t, as layouts.c fills them in.
   type, bind(c) :: layout_t
      integer(ik) :: operation, number_type, foreign, unit
      integer(ik) :: span, origin, items, item_stride, row_stride, column_stride
      integer(ik) :: result_span, result_stride
   end type layout_t

contains

   function run(layout, subsystems, dims, ranks, state, reduced) result(status) bind(c, name="pyforq_run")
      type(layout_t), intent(in) :: layout
      integer(ik), value, intent(in) :: subsystems
      integer(ik), intent(in) :: dims(subsystems), ranks(subsystems)
      type(c_ptr), value, intent(in) :: state, reduced
      integer(c_int) :: status
      type(job_t) :: job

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
      call run_job(job, state, reduced, status)
   end function run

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
