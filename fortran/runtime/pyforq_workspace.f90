!> One allocation that is divided into named slices, each of which starts on a cache line.
!>
!> A kernel lists its slices once, in a loop that runs twice: the first turn only adds up their sizes.
!>
!>    do while (is_dividing(memory, status))
!>       a => next_slice(memory, n*n)
!>       d => next_slice(memory, n)
!>    end do
!>
!> A routine with explicit shapes can overrun a slice unseen by gfortran's checks. The checked build therefore puts a
!> line of known numbers after each slice, and `assert_in_bounds` stops the program if one of them has changed.
module pyforq_workspace
   use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
   use pyforq_codes, only: is_checked
   use pyforq_kinds, only: dp, ik
   use pyforq_team, only: no_memory
   implicit none
   private
   public :: is_dividing, next_slice, assert_in_bounds

   integer(ik), parameter :: line = 8  ! the reals in a cache line
   integer(ik), parameter :: guard = merge(line, 0_ik, is_checked)
   real(dp), parameter :: guard_value = -7.77e77_dp
   integer, parameter :: max_slices = 24

   !> A variable of this type needs the attribute `target`.
   type, public :: memory_t
      private
      integer :: turn = 0, count = 0
      integer(ik) :: used = 0
      integer(ik) :: ends(max_slices) = 0
      real(dp), allocatable :: reals(:)
   end type memory_t

   real(dp), target :: nothing(0)

contains

   !> Return whether the slices are to be listed, which is true twice unless `status` is or becomes other than 0.
   function is_dividing(memory, status)
      type(memory_t), intent(inout), target :: memory
      integer, intent(inout) :: status
      logical :: is_dividing

      memory%turn = memory%turn + 1
      if (memory%turn == 2 .and. status == 0) then
         allocate (memory%reals(memory%used + line), stat=status)
         if (status /= 0) status = no_memory
         if (status == 0) memory%used = modulo(-transfer(c_loc(memory%reals), 0_c_intptr_t)/8, line)
      end if
      is_dividing = memory%turn <= 2 .and. status == 0
   end function is_dividing

   !> Return the next slice, of this many reals. In the first turn it is empty.
   function next_slice(memory, reals) result(slice)
      type(memory_t), intent(inout), target :: memory
      integer(ik), intent(in) :: reals
      real(dp), pointer, contiguous :: slice(:)

      slice => nothing
      if (memory%turn == 2) then
         slice => memory%reals(memory%used + 1:memory%used + reals)
         if (is_checked) then
            memory%count = memory%count + 1
            memory%ends(memory%count) = memory%used + reals
            memory%reals(memory%used + reals + 1:memory%used + reals + guard) = guard_value
         end if
      end if
      memory%used = memory%used + (reals + guard + line - 1)/line*line
   end function next_slice

   !> In the checked build, stop the program if anything was written just after a slice.
   subroutine assert_in_bounds(memory)
      type(memory_t), intent(in) :: memory
      integer :: k

      do k = 1, memory%count
         associate (after => memory%reals(memory%ends(k) + 1:memory%ends(k) + guard))
            if (is_checked .and. .not. all(abs(after - guard_value) <= 0)) error stop "a slice was overrun"
         end associate
      end do
   end subroutine assert_in_bounds
end module pyforq_workspace
