!> The sign that a fermionic basis state takes when its modes are put in another order:
!> -1 to the number of pairs of odd sites that change places.
module pyforq_signs
   use, intrinsic :: iso_c_binding, only: c_int, c_int8_t
   use pyforq_kinds, only: ik
   use pyforq_passes, only: batch, pass_t, run_pass
   implicit none
   private
   public :: find_signs

   type, extends(pass_t) :: signing_t
      integer(ik), pointer, contiguous :: odd(:, :), moves(:, :)
      integer(c_int8_t), pointer, contiguous :: signs(:)
   contains
      procedure :: visit
   end type signing_t

contains

   !> `odd` has a bit for each site of odd parity. A move is a site's word and bit, then a word and the mask of the
   !> sites in it that the first one passes.
   function find_signs(n, width, odd, nmoves, moves, signs) result(status) bind(c, name="pyforq_find_signs")
      integer(ik), value, intent(in) :: n, width, nmoves
      integer(ik), intent(in), target :: odd(0:n - 1, 0:width - 1), moves(4, nmoves)
      integer(c_int8_t), intent(inout), target :: signs(0:n - 1)
      integer(c_int) :: status

      status = 0
      call run_pass(signing_t(n, odd, moves, signs), 4 + nmoves, status)
   end function find_signs

   !> Only the parity of the number of passed sites matters, so their bits can be added without carries.
   subroutine visit(pass, first, last)
      class(signing_t), intent(in) :: pass
      integer(ik), intent(in) :: first, last
      integer(ik) :: passed(0:batch - 1), move, n

      n = last - first + 1
      passed = 0
      do move = 1, size(pass%moves, 2)
         call add_move(n, pass%odd(first:last, pass%moves(1, move)), int(pass%moves(2, move)), &
                       pass%odd(first:last, pass%moves(3, move)), pass%moves(4, move), passed)
      end do
      pass%signs(first:last) = int(1 - 2*poppar(passed(:n - 1)), c_int8_t)
   end subroutine visit

   pure subroutine add_move(n, movers, bit, others, mask, passed)
      integer(ik), intent(in) :: n, movers(n), others(n), mask
      integer, intent(in) :: bit
      integer(ik), intent(inout) :: passed(n)

      passed = ieor(passed, iand(iand(others, mask), -iand(shiftr(movers, iand(bit, 63)), 1_ik)))
   end subroutine add_move
end module pyforq_signs
