!> The blocks of a matrix that is given by its entries' rows and columns. An entry joins its row to its column,
!> and the blocks are the connected components. Every row and every column has an entry.
module pyforq_blocks
   use, intrinsic :: iso_c_binding, only: c_int
   use pyforq_kinds, only: dp, ik
   use pyforq_passes, only: batch, id, pass_t, run_pass
   use pyforq_team, only: available_threads, claimed, duty_t, no_memory, queue_t, run_team, stopped
   implicit none
   private
   public :: find_blocks

   !> Gives each column one of its rows. Which one depends on the threads, but the blocks do not.
   type, extends(pass_t) :: anchoring_t
      integer(id), pointer, contiguous :: rows(:), columns(:), anchors(:)
   contains
      procedure :: visit => anchor
   end type anchoring_t

   !> Each task joins the rows of a share of the entries to their columns' anchors, in a forest of its own.
   type, extends(duty_t) :: joining_t
      integer(id), pointer, contiguous :: rows(:), columns(:), anchors(:), forests(:, :)
   contains
      procedure :: work => join_shares
   end type joining_t

contains

   !> A row gets its block and its place in that, and so does a column. Blocks are numbered by their first rows, and
   !> `heights` and `widths` have room for one for each row. It is quickest if there are fewer rows than columns.
   function find_blocks(n, rows, columns, nrows, ncolumns, row_blocks, row_places, column_blocks, column_places, &
                        heights, widths) result(status) bind(c, name="pyforq_find_blocks")
      integer(ik), value, intent(in) :: n, nrows, ncolumns
      integer(id), intent(in), target :: rows(0:n - 1), columns(0:n - 1)
      integer(id), intent(inout) :: row_blocks(0:nrows - 1), row_places(0:nrows - 1), column_places(0:ncolumns - 1)
      integer(id), intent(inout), target :: column_blocks(0:ncolumns - 1)
      integer(id), intent(inout) :: heights(0:nrows - 1), widths(0:nrows - 1)
      integer(c_int) :: status
      integer(id), allocatable, target :: forests(:, :)
      integer(id) :: blocks, line, root
      integer(ik) :: shares, share

      shares = max(1_ik, min(int(available_threads(), ik), n/(2*nrows)))
      allocate (forests(0:nrows - 1, 0:shares - 1), stat=status)
      if (status /= 0) status = no_memory
      if (status /= 0) return
      column_blocks = -1
      call run_pass(anchoring_t(n, rows, columns, column_blocks), 3_ik, status)
      call run_team(joining_t(rows, columns, column_blocks, forests), shares, 4*real(n, dp), status)
      if (status /= 0) return
      do share = 1, shares - 1
         do line = 0, int(nrows - 1, id)
            call join(nrows, line, forests(line, share), forests(:, 0))
         end do
      end do

      heights = 0
      widths = 0
      blocks = 0
      do line = 0, int(nrows - 1, id)
         root = forests(line, 0)  ! not after this row, so its block is known
         if (root == line) then
            row_blocks(line) = blocks
            blocks = blocks + 1
         else
            row_blocks(line) = row_blocks(root)
         end if
         row_places(line) = heights(row_blocks(line))
         heights(row_blocks(line)) = row_places(line) + 1
      end do
      do line = 0, int(ncolumns - 1, id)
         column_blocks(line) = row_blocks(column_blocks(line))
         column_places(line) = widths(column_blocks(line))
         widths(column_blocks(line)) = column_places(line) + 1
      end do
   end function find_blocks

   subroutine anchor(pass, first, last)
      class(anchoring_t), intent(in) :: pass
      integer(ik), intent(in) :: first, last
      integer(ik) :: i
      integer(id) :: seen

      do i = first, last
         !$omp atomic read
         seen = pass%anchors(pass%columns(i))
         if (seen >= 0) cycle
         seen = pass%rows(i)
         !$omp atomic write
         pass%anchors(pass%columns(i)) = seen
      end do
   end subroutine anchor

   subroutine join_shares(duty, queue)
      class(joining_t), intent(in) :: duty
      type(queue_t), intent(inout) :: queue
      integer(ik) :: first, last, share, n, nrows, shares, i
      integer(id) :: row, other

      n = size(duty%rows, kind=ik)
      nrows = size(duty%forests, 1, ik)
      shares = size(duty%forests, 2, ik)
      do while (claimed(queue, first, last))
         do share = first, last
            do i = 0, nrows - 1
               duty%forests(i, share) = int(i, id)
            end do
            do i = share*n/shares, (share + 1)*n/shares - 1
               if (mod(i, 64*batch) == 0) then
                  if (stopped(queue)) return
               end if
               row = duty%rows(i)
               other = duty%anchors(duty%columns(i))
               if (duty%forests(row, share) == duty%forests(other, share)) cycle
               call join(nrows, row, other, duty%forests(:, share))
            end do
         end do
      end do
   end subroutine join_shares

   !> A parent is never after its child, so a tree's root is its first row. Each walk halves its path.
   pure subroutine join(n, one, other, parents)
      integer(ik), intent(in) :: n
      integer(id), intent(in) :: one, other
      integer(id), intent(inout) :: parents(0:n - 1)
      integer(id) :: roots(2)
      integer :: k

      roots = [one, other]
      do k = 1, 2
         do while (parents(roots(k)) /= roots(k))
            parents(roots(k)) = parents(parents(roots(k)))
            roots(k) = parents(roots(k))
         end do
      end do
      parents(maxval(roots)) = minval(roots)
   end subroutine join
end module pyforq_blocks
