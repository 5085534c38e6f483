!> Finds, for each state, the first one that has the same bits under a mask, however many bits that is.
!> Each task owns a part of the hash values and a table for them, so no table is shared.
module pyforq_hashing
   use pyforq_kinds, only: dp, ik
   use pyforq_passes, only: batch, id
   use pyforq_team, only: available_threads, claimed, duty_t, give_up, queue_t, run_team, stopped
   implicit none
   private
   public :: find_firsts

   !> 2**64 over the golden ratio. meson.build makes this module's products wrap round.
   integer(ik), parameter :: golden = -7046029254386353131_ik
   !> Every task hashes all states, so more of them would gain little.
   integer, parameter :: most_parts = 8

   type, extends(duty_t) :: hashing_t
      integer(ik) :: parts
      integer(ik), pointer, contiguous :: words(:, :), mask(:)
      integer(id), pointer, contiguous :: firsts(:)
   contains
      procedure :: work
   end type hashing_t

   type :: slot_t
      integer(ik) :: hash
      integer(id) :: state  ! or -1 if the slot is free
   end type slot_t

contains

   subroutine find_firsts(n, width, words, mask, firsts, status)
      integer(ik), intent(in) :: n, width
      integer(ik), intent(in), target :: words(0:n - 1, width), mask(width)
      integer(id), intent(inout), target :: firsts(0:n - 1)
      integer, intent(inout) :: status
      type(hashing_t) :: duty

      duty%parts = min(available_threads(), most_parts)
      duty%words => words
      duty%mask => mask
      duty%firsts => firsts
      call run_team(duty, duty%parts, real(n, dp)*real(20 + 4*width, dp), status)
   end subroutine find_firsts

   subroutine work(duty, queue)
      class(hashing_t), intent(in) :: duty
      type(queue_t), intent(inout) :: queue
      integer(ik) :: first, last, part

      do while (claimed(queue, first, last))
         do part = first, last
            call hash_part(size(duty%words, 1, ik), size(duty%mask, kind=ik), duty%words, duty%mask, part, duty%parts, &
                           queue, duty%firsts)
         end do
      end do
   end subroutine work

   subroutine hash_part(n, width, words, mask, part, parts, queue, firsts)
      integer(ik), intent(in) :: n, width, words(0:n - 1, width), mask(width), part, parts
      type(queue_t), intent(inout) :: queue
      integer(id), intent(inout) :: firsts(0:n - 1)
      type(slot_t), allocatable :: table(:)
      integer(ik) :: hashes(0:batch - 1), start, length, filled, i, w, slot
      integer :: status

      allocate (table(0:-1), stat=status)
      if (status /= 0) call give_up(queue)
      if (status /= 0) return
      filled = 0
      do start = 0, n - 1, batch
         call make_room(filled + batch, queue, table)
         if (stopped(queue)) return
         length = min(batch, n - start)
         hashes = 0
         do w = 1, width
            if (mask(w) == 0) cycle
            hashes(:length - 1) = mixed(ieor(hashes(:length - 1), iand(words(start:start + length - 1, w), mask(w))))
         end do
         do i = 0, length - 1
            if (shiftr(shiftr(hashes(i), 48)*parts, 16) /= part) cycle
            slot = iand(hashes(i), ubound(table, 1, ik))
            do while (table(slot)%state >= 0)
               ! One word's hash is a bijection, so it needs no second look.
               if (table(slot)%hash == hashes(i)) then
                  if (width == 1) exit
                  if (all(iand(ieor(words(table(slot)%state, :), words(start + i, :)), mask) == 0)) exit
               end if
               slot = iand(slot + 1, ubound(table, 1, ik))
            end do
            if (table(slot)%state < 0) then
               table(slot) = slot_t(hashes(i), int(start + i, id))
               filled = filled + 1
            end if
            firsts(start + i) = table(slot)%state
         end do
      end do
   end subroutine hash_part

   elemental function mixed(bits)
      integer(ik), intent(in) :: bits
      integer(ik) :: mixed

      mixed = ieor(bits, shiftr(bits, 31))*golden
      mixed = ieor(mixed, shiftr(mixed, 29))*golden
      mixed = ieor(mixed, shiftr(mixed, 32))
   end function mixed

   !> Keep the table at most half full.
   subroutine make_room(entries, queue, table)
      integer(ik), intent(in) :: entries
      type(queue_t), intent(inout) :: queue
      type(slot_t), allocatable, intent(inout) :: table(:)
      type(slot_t), allocatable :: larger(:)
      integer(ik) :: slots, old, slot
      integer :: status

      slots = size(table, kind=ik)
      if (slots >= 2*entries) return
      allocate (larger(0:max(2*slots, 4*batch) - 1), stat=status)
      if (status /= 0) call give_up(queue)
      if (status /= 0) return
      larger = slot_t(0, -1)
      do old = 0, slots - 1
         if (table(old)%state < 0) cycle
         slot = iand(table(old)%hash, ubound(larger, 1, ik))
         do while (larger(slot)%state >= 0)
            slot = iand(slot + 1, ubound(larger, 1, ik))
         end do
         larger(slot) = table(old)
      end do
      call move_alloc(larger, table)
   end subroutine make_room
end module pyforq_hashing
