!> Splits basis states, which are packed into words of bits, and numbers the parts that occur.
module pyforq_numbering
   use, intrinsic :: iso_c_binding, only: c_int
   use pyforq_hashing, only: find_firsts
   use pyforq_kinds, only: ik
   use pyforq_passes, only: id, pass_t, run_pass
   implicit none
   private
   public :: number_parts, number_in_turn

   !> Gives each state a key that is its part's place in the table, and leaves some state with that key there.
   type, extends(pass_t) :: keying_t
      logical :: hashed  ! the keys are there already
      integer(ik), pointer, contiguous :: words(:, :), mask(:)
      integer(id), pointer, contiguous :: keys(:), table(:)
   contains
      procedure :: visit => enter_keys
   end type keying_t

   type, extends(pass_t) :: lookup_t
      integer(id), pointer, contiguous :: keys(:), table(:)
   contains
      procedure :: visit => look_up
   end type lookup_t

contains

   !> States get the same number if they agree under `mask`. `examples` gets one state for each of the `found` numbers.
   !> `table` is workspace: with a place for every possible part, or else with n places, and then the parts are hashed.
   function number_parts(n, width, words, mask, places, table, numbers, examples, found) result(status) &
      bind(c, name="pyforq_number_parts")
      integer(ik), value, intent(in) :: n, width, places
      integer(ik), intent(in), target :: words(0:n - 1, width), mask(width)
      integer(id), intent(inout), target :: table(0:places - 1), numbers(0:n - 1)
      integer(id), intent(inout) :: examples(0:n)
      integer(ik), intent(out) :: found(1)
      integer(c_int) :: status
      integer(ik) :: place, next
      integer(id) :: state
      logical :: hashed

      found = 0
      status = 0
      hashed = places < shiftl(1_ik, min(sum(popcnt(mask)), 62))
      table = -1
      if (hashed) call find_firsts(n, width, words, mask, numbers, status)
      call run_pass(keying_t(n, hashed, words, mask, numbers, table), 6_ik, status)

      next = 0
      do place = 0, ubound(table, 1, ik)
         state = table(place)
         examples(next) = state
         table(place) = int(next, id)
         next = next + 1 - shiftr(state, 31)
      end do
      found = next
      call run_pass(lookup_t(n, numbers, table), 2_ik, status)
   end function number_parts

   !> Each state takes the next number of its row.
   function number_in_turn(n, rows, nrows, next, numbers) result(status) bind(c, name="pyforq_number_in_turn")
      integer(ik), value, intent(in) :: n, nrows
      integer(id), intent(in) :: rows(n)
      integer(id), intent(inout) :: next(0:nrows - 1), numbers(n)
      integer(c_int) :: status
      integer(ik) :: i

      status = 0
      do i = 1, n
         numbers(i) = next(rows(i))
         next(rows(i)) = numbers(i) + 1
      end do
   end function number_in_turn

   subroutine enter_keys(pass, first, last)
      class(keying_t), intent(in) :: pass
      integer(ik), intent(in) :: first, last
      integer(ik) :: w
      integer :: used

      if (.not. pass%hashed) then
         pass%keys(first:last) = 0
         used = 0
         do w = 1, size(pass%mask)
            call squeeze(last - first + 1, pass%words(first:last, w), pass%mask(w), used, pass%keys(first:last))
         end do
      end if
      call enter(first, last, pass%keys(first:last), size(pass%table, kind=ik), pass%table)
   end subroutine enter_keys

   !> Writing only to a free place keeps the threads from fighting over a small table.
   subroutine enter(first, last, keys, places, table)
      integer(ik), value, intent(in) :: first, last, places
      integer(id), intent(in) :: keys(first:last)
      integer(id), intent(inout) :: table(0:places - 1)
      integer(ik) :: i
      integer(id) :: seen

      do i = first, last
         !$omp atomic read
         seen = table(keys(i))
         if (seen >= 0) cycle
         !$omp atomic write
         table(keys(i)) = int(i, id)
      end do
   end subroutine enter

   !> Append the bits under the mask to the `used` bits of the keys, a run of bits at a time.
   pure subroutine squeeze(n, words, mask, used, keys)
      integer(ik), intent(in) :: n, words(n), mask
      integer, intent(inout) :: used
      integer(id), intent(inout) :: keys(n)
      integer(ik) :: rest
      integer :: low, length

      rest = mask
      do while (rest /= 0)
         low = trailz(rest)
         length = trailz(not(shiftr(rest, low)))
         keys = ior(keys, shiftl(int(iand(shiftr(words, iand(low, 63)), maskr(length, ik)), id), iand(used, 31)))
         used = used + length
         rest = ieor(rest, shiftl(maskr(length, ik), low))
      end do
   end subroutine squeeze

   subroutine look_up(pass, first, last)
      class(lookup_t), intent(in) :: pass
      integer(ik), intent(in) :: first, last
      integer(ik) :: i

      do i = first, last
         pass%keys(i) = pass%table(pass%keys(i))
      end do
   end subroutine look_up
end module pyforq_numbering
