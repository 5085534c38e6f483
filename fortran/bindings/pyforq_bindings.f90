!> What Python calls, through _fortran.pyf. Nothing is checked here: pyforq/_engine/extension.py makes the requests.
module pyforq_bindings
   use, intrinsic :: iso_c_binding, only: c_int, c_ptr
   use pyforq_dispatch, only: run_job
   use pyforq_job, only: job_t, plan_indices
   use pyforq_kinds, only: ik
   use pyforq_platform, only: best_instruction_set, instruction_set
   use pyforq_team, only: available_threads, has_openmp
   implicit none
   private
   public :: reduce, describe

   integer(ik), parameter :: header = 11

contains

   !> `request` holds the scalars of a job_t and the number of subsystems, then their dimensions and ranks.
   function reduce(length, request, state, reduced) result(failed) bind(c, name="pyforq_reduce")
      integer(ik), value, intent(in) :: length
      integer(ik), intent(in) :: request(length)
      type(c_ptr), value, intent(in) :: state, reduced
      integer(c_int) :: failed
      type(job_t) :: job
      integer(ik) :: n

      job%operation = int(request(1))
      job%number_type = int(request(2))
      job%lower = .false.
      job%span = request(3)
      job%origin = request(4)
      job%items = request(5)
      job%item_stride = request(6)
      job%row_stride = request(7)
      job%column_stride = request(8)
      job%result_span = request(9)
      job%result_stride = request(10)
      n = request(header)
      call plan_indices(n, request(header + 1:header + n), request(header + n + 1:), job)
      call run_job(job, state, reduced, failed)
   end function reduce

   !> The instruction set in use, the best one possible, and the threads that a long call would
   !> use now, which are 0 in a build without OpenMP.
   subroutine describe(chosen, best, threads) bind(c, name="pyforq_describe")
      integer(c_int), intent(out) :: chosen, best, threads

      chosen = instruction_set()
      best = best_instruction_set()
      threads = 0
      if (has_openmp()) threads = available_threads()
   end subroutine describe
end module pyforq_bindings
