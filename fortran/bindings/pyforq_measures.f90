!> Runs one of the measures' kernels on each item of a C-ordered stack in double precision, for measures.c.
!> A row-major Hermitian matrix is its conjugate to Fortran, which changes none of these results.
module pyforq_measures
   use, intrinsic :: iso_c_binding, only: c_f_pointer, c_int, c_ptr
   use pyforq_codes, only: of_absolute_sum, of_concurrence, of_entropy, of_hermitian_part, &
                           of_moduli_by_rows, of_negative_sum, of_screened_sum, of_singular_values, &
                           of_min_over_max, of_pivoted_factor
   use pyforq_entropies, only: renyi_entropy, min_over_max
   use pyforq_hermitian, only: hermitian_part, hermiticity_error, not_a_number
   use pyforq_kinds, only: dp, ik
   use pyforq_moduli, only: absolute_sum, moduli_off_diagonal
   use pyforq_platform, only: note_kernel
   use pyforq_screening, only: screened_sums
   use pyforq_small_states, only: concurrence, pivoted_factor, singular_values
   use pyforq_team, only: claimed, duty_t, give_up, queue_t, run_team
   implicit none
   private
   public :: measure

   !> One input and up to four outputs, each with `sizes` reals to an item.
   type, bind(c) :: measure_request_t
      integer(ik) :: kernel, parts, side, items, sizes(5)
      type(c_ptr) :: arrays(5)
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
      case (of_concurrence, of_singular_values)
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
      complex(dp), allocatable :: square(:)
      integer(ik) :: low, high
      integer :: status
      logical :: needs_square

      associate (r => duty%request)
         needs_square = any(r%kernel == [of_singular_values, of_pivoted_factor])
         allocate (square(merge(r%sizes(1)/r%parts, 0_ik, needs_square)), stat=status)
         if (status /= 0) call give_up(queue)
         do while (claimed(queue, low, high))
            call measure_items(r, low + 1, high + 1, square, status)
            if (status /= 0) call give_up(queue, status)
         end do
      end associate
   end subroutine work

   !> The outputs have the order of the table in measures.c.
   subroutine measure_items(r, first, last, square, status)
      type(measure_request_t), intent(in) :: r
      integer(ik), intent(in) :: first, last
      complex(dp), intent(out), contiguous :: square(:)  ! workspace
      integer, intent(inout) :: status
      real(dp), pointer, contiguous, dimension(:, :) :: x, matrix, values, errors, number
      real(dp) :: factor
      integer(ik) :: i, rows

      x => array(0)
      number => array(1)  ! the only output of most kernels
      rows = r%sizes(1)/(r%parts*r%side)
      select case (r%kernel)
      case (of_hermitian_part)
         matrix => array(1)
         errors => array(2)
         do i = first, last
            call hermiticity_error(r%parts, r%side, x(:, i), errors(:, i), factor)
            call hermitian_part(r%parts, r%side, x(:, i), merge(1.0_dp, not_a_number(), factor > 0), matrix(:, i))
         end do
      case (of_concurrence)
         values => array(1)
         errors => array(2)
         number => array(3)
         do i = first, last
            call concurrence(r%parts, x(:, i), errors(:, i), values(:, i), number(1, i), status)
         end do
      case (of_screened_sum)
         errors => array(2)
         call screened_sums(r%parts, r%side, last - first + 1, x(:, first:last), nint(r%option), &
                            number(:, first:last), errors(:, first:last))
      case (of_singular_values)
         values => array(1)
         do i = first, last
            call singular_values(r%parts, rows, r%side, x(:, i), square, values(:, i), status)
         end do
      case (of_pivoted_factor)
         matrix => array(1)
         number => array(2)
         values => array(3)
         errors => array(4)
         do i = first, last
            call hermiticity_error(r%parts, r%side, x(:, i), errors(:, i), factor)
            values(:, i) = 0
            call pivoted_factor(r%parts, r%side, x(:, i), r%option, square, matrix(:, i), number(1, i), values(1, i))
            if (.not. factor > 0) number(1, i) = 0
         end do
      case default
         do i = first, last
            call measure_number(r, rows, i, x(:, i), number(1, i))
         end do
      end select

   contains

      !> Return output k, or the input for k = 0, with a column for each item.
      function array(k)
         integer, intent(in) :: k
         real(dp), pointer, contiguous :: array(:, :)

         call c_f_pointer(r%arrays(k + 1), array, [r%sizes(k + 1), r%items])
      end function array
   end subroutine measure_items

   !> Run a kernel that gives one number for an item.
   subroutine measure_number(r, rows, item, x, number)
      type(measure_request_t), intent(in) :: r
      integer(ik), intent(in) :: rows, item
      real(dp), intent(in) :: x(r%sizes(1))
      real(dp), intent(out) :: number

      select case (r%kernel)
      case (of_entropy)
         number = renyi_entropy(r%side, x, r%option)
      case (of_negative_sum)
         number = 0 - sum(x, .not. x >= 0)
      case (of_absolute_sum)
         number = absolute_sum(r%side, x)
      case (of_min_over_max)
         number = min_over_max(r%side, x)
      case default
         number = moduli_off_diagonal(r%parts, r%side, rows, mod((item - 1)*rows, r%side), x)
      end select
   end subroutine measure_number
end module pyforq_measures
