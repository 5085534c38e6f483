!> Passes over the states of a basis, a batch to a task.
module pyforq_passes
   use, intrinsic :: iso_c_binding, only: c_int32_t
   use pyforq_kinds, only: dp, ik, ceiling_of
   use pyforq_team, only: claimed, duty_t, queue_t, run_team
   implicit none
   private
   public :: run_pass

   !> Numbers of states, rows, columns and blocks. Like positions in arrays here, they count from 0.
   integer, parameter, public :: id = c_int32_t
   !> A few arrays of this many states stay in L1.
   integer(ik), parameter, public :: batch = 512

   type, abstract, extends(duty_t), public :: pass_t
      integer(ik) :: n
   contains
      procedure :: work
      procedure(visit_interface), deferred :: visit
   end type pass_t

   abstract interface
      !> Deal with the states first..last, which are at most one batch.
      subroutine visit_interface(pass, first, last)
         import :: ik, pass_t
         implicit none
         class(pass_t), intent(in) :: pass
         integer(ik), intent(in) :: first, last
      end subroutine visit_interface
   end interface

contains

   !> `cost` is the work for one state, in entries read.
   subroutine run_pass(pass, cost, status)
      class(pass_t), intent(in), target :: pass  ! as in run_team
      integer(ik), intent(in) :: cost
      integer, intent(inout) :: status

      call run_team(pass, ceiling_of(pass%n, batch), real(pass%n, dp)*real(cost, dp), status)
   end subroutine run_pass

   subroutine work(duty, queue)
      class(pass_t), intent(in) :: duty
      type(queue_t), intent(inout) :: queue
      integer(ik) :: first, last, task

      do while (claimed(queue, first, last))
         do task = first, last
            call duty%visit(task*batch, min((task + 1)*batch, duty%n) - 1)
         end do
      end do
   end subroutine work
end module pyforq_passes
