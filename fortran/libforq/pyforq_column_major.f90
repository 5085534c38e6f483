!> Checks a call in LibForQ's conventions and turns it into a job for the kernels.
module pyforq_column_major
   use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
   use, intrinsic :: iso_c_binding, only: c_loc
   use, intrinsic :: iso_fortran_env, only: error_unit
   use pyforq_codes, only: complex_double, op_transpose
   use pyforq_dispatch, only: run_job
   use pyforq_job, only: job_t, plan_indices
   use pyforq_kinds, only: dp, ik
   use pyforq_team, only: no_memory
   implicit none
   private
   public :: run_masked, reduce_parties, transpose_parties

contains

   !> A 1 in `mask` keeps a subsystem, or transposes it.
   !>
   !> These routines have no status argument, and must not stop a program that embeds them. So a call
   !> that cannot be served says why on standard error and fills the result with NaN.
   subroutine run_masked(routine, operation, rho, d, dims, mask, dr, reduced)
      character(*), intent(in) :: routine
      integer, intent(in) :: operation, dims(:), mask(:)
      integer(ik), intent(in) :: d, dr
      complex(dp), intent(in), target :: rho(d, d)
      complex(dp), intent(out), target :: reduced(dr, dr)
      type(job_t) :: job
      integer :: status

      if (size(dims) < 1 .or. any(dims < 1)) then
         call refuse("there must be a subsystem, and every dimension must be at least 1")
      else if (any(mask /= 0 .and. mask /= 1)) then
         call refuse("ssys must hold only 0 and 1")
      else if (.not. is_product(d, dims)) then
         call refuse("d must be the product of the dimensions")
      else if (operation /= op_transpose .and. .not. is_product(dr, merge(dims, 1, mask == 1))) then
         call refuse("dr must be the product of the kept dimensions")
      else
         job%operation = operation
         job%number_type = complex_double
         job%foreign = 0
         job%span = d*d
         job%origin = 0
         job%items = 1
         job%item_stride = 0
         job%result_span = dr*dr
         job%result_stride = 0
         call plan_indices(size(dims, kind=ik), int(dims, ik), int(mask, ik), job)
         ! The kernels write rows, so the transpose goes in and the transpose comes out.
         job%row_stride = d
         job%column_stride = 1
         job%lower = .true.
         call run_job(job, c_loc(rho), c_loc(reduced), status)
         if (status == no_memory) call refuse("out of memory")
      end if

   contains

      subroutine refuse(reason)
         character(*), intent(in) :: reason

         write (error_unit, "(4a)") "pyforq: ", routine, ": ", reason
         reduced = cmplx(ieee_value(1.0_dp, ieee_quiet_nan), ieee_value(1.0_dp, ieee_quiet_nan), dp)
      end subroutine refuse
   end subroutine run_masked

   !> The same for two or three parties, whose dimensions give the sizes of the matrices.
   subroutine reduce_parties(routine, operation, rho, dims, mask, reduced)
      character(*), intent(in) :: routine
      integer, intent(in) :: operation, dims(:), mask(:)
      complex(dp), intent(in) :: rho(product(int(dims, ik)), product(int(dims, ik)))
      complex(dp), intent(out) :: reduced(product(int(dims, ik), mask == 1), product(int(dims, ik), mask == 1))

      call run_masked(routine, operation, rho, size(rho, 1, ik), dims, mask, size(reduced, 1, ik), reduced)
   end subroutine reduce_parties

   subroutine transpose_parties(routine, rho, dims, mask, transposed)
      character(*), intent(in) :: routine
      integer, intent(in) :: dims(:), mask(:)
      complex(dp), intent(in) :: rho(product(int(dims, ik)), product(int(dims, ik)))
      complex(dp), intent(out) :: transposed(size(rho, 1, ik), size(rho, 1, ik))

      call run_masked(routine, op_transpose, rho, size(rho, 1, ik), dims, mask, size(rho, 1, ik), transposed)
   end subroutine transpose_parties

   !> By division, since the product itself could overflow.
   pure function is_product(total, factors)
      integer(ik), intent(in) :: total
      integer, intent(in) :: factors(:)
      logical :: is_product
      integer(ik) :: rest
      integer :: i

      is_product = .false.
      rest = total
      do i = 1, size(factors)
         if (mod(rest, int(factors(i), ik)) /= 0) return
         rest = rest/factors(i)
      end do
      is_product = rest == 1
   end function is_product
end module pyforq_column_major
