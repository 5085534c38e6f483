!> Runs one of the measures' kernels on each item of a C-ordered stack in double precision, for measures.c.
!> A row-major Hermitian matrix is its conjugate to Fortran, which changes none of these results.
module pyforq_measures
   use, intrinsic :: iso_c_binding, only: c_f_pointer, c_int, c_ptr
   use pyforq_codes, only: of_concurrence, of_conditioned, of_entropy, of_hermitian_part, &
                           of_moduli, of_moduli_by_rows, of_negative_sum, of_positive_part, of_singular_values, &
                           of_min_over_max, of_pivoted_factor, of_trace_if_state
   use pyforq_entropies, only: renyi_entropy, min_over_max
   use pyforq_hermitian, only: condition, hermitian_part, hermiticity_error, not_a_number
   use pyforq_kinds, only: dp, ik
   use pyforq_moduli, only: moduli_off_diagonal
   use pyforq_platform, only: note_kernel
   use pyforq_small_states, only: concurrence, positive_part, singular_values
   use pyforq_team, only: claimed, duty_t, give_up, queue_t, run_team
   use pyforq_unrepaired, only: pivoted_factor, trace_if_state
   implicit none
   private
   public :: measure

   !> One input and up to three outputs, each with `sizes` reals to an item.
   type, bind(c) :: measure_request_t
      integer(ik) :: kernel, parts, side, items, sizes(4)
      type(c_ptr) :: arrays(4)
      real(dp) :: option
   end type measure_request_t

   type, extends(duty_t) :: measure_t
      type(measure_request_t) :: request
   contains
      procedure :: work
   end type measure_t

contains

   function measure(request) result(status) bind(c, name="pyforq_measure")
      type(measure_request_t), intent(in) :: request
      integer(c_int) :: status
      type(measure_t) :: duty
      real(dp) :: each

      duty%request = request
      if (request%kernel == of_moduli_by_rows) then
         duty%request%items = request%items*request%side
         duty%request%sizes = request%sizes/request%side
      end if
      select case (request%kernel)
      case (of_positive_part, of_concurrence, of_singular_values)
         each = real(request%sizes(1), dp)*real(40 + request%side, dp)
      case (of_entropy)
         each = real(request%sizes(1), dp)*30
      case default
         each = real(request%sizes(1), dp)*2
      end select
      status = 0
      call note_kernel(int(request%kernel), duty%request%items)
      call run_team(duty, duty%request%items, each*real(request%items, dp), status)
   end function measure

   subroutine work(duty, queue)
      class(measure_t), intent(in) :: duty
      type(queue_t), intent(inout) :: queue
      real(dp), pointer, contiguous :: x(:, :), first(:, :), second(:, :), third(:, :)
      complex(dp), allocatable :: square(:)
      real(dp) :: factor
      integer(ik) :: low, high, i, rows
      integer :: status
      logical :: needs_square

      associate (r => duty%request)
         needs_square = any(r%kernel == [of_positive_part, of_singular_values, of_trace_if_state, of_pivoted_factor])
         allocate (square(merge(r%sizes(1)/r%parts, 0_ik, needs_square)), &
                   stat=status)
         if (status /= 0) call give_up(queue)
         call c_f_pointer(r%arrays(1), x, [r%sizes(1), r%items])
         call c_f_pointer(r%arrays(2), first, [r%sizes(2), r%items])
         call c_f_pointer(r%arrays(3), second, [r%sizes(3), r%items])
         call c_f_pointer(r%arrays(4), third, [r%sizes(4), r%items])
         rows = r%sizes(1)/(r%parts*r%side)
         do while (claimed(queue, low, high))
            do i = low + 1, high + 1
               select case (r%kernel)
               case (of_hermitian_part)
                  call hermiticity_error(r%parts, r%side, x(:, i), second(:, i), factor)
                  call hermitian_part(r%parts, r%side, x(:, i), merge(1.0_dp, not_a_number(), factor > 0), first(:, i))
               case (of_positive_part)
                  call positive_part(r%parts, r%side, x(:, i), r%option, square, second(:, i), first(:, i), third(:, i))
               case (of_concurrence)
                  call concurrence(r%parts, x(:, i), second(:, i), first(:, i), third(1, i))
               case (of_entropy)
                  first(1, i) = renyi_entropy(r%side, x(:, i), r%option)
               case (of_negative_sum)
                  first(1, i) = 0 - sum(x(:, i), .not. x(:, i) >= 0)
               case (of_conditioned)
                  call condition(r%sizes(1), x(:, i), first(1, i))
               case (of_singular_values)
                  call singular_values(r%parts, rows, r%side, x(:, i), square, first(:, i))
               case (of_trace_if_state)
                  call trace_if_state(r%parts, r%side, x(:, i), r%option, square, first(1, i))
               case (of_pivoted_factor)
                  call pivoted_factor(r%parts, r%side, x(:, i), r%option, square, first(:, i), second(1, i))
               case (of_min_over_max)
                  first(1, i) = min_over_max(r%side, x(:, i))
               case (of_moduli, of_moduli_by_rows)
                  first(1, i) = moduli_off_diagonal(r%parts, r%side, rows, mod((i - 1)*rows, r%side), x(:, i))
               case default
                  continue
               end select
            end do
         end do
      end associate
   end subroutine work
end module pyforq_measures
