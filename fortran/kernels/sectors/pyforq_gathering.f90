!> Moves the numbers of states in a basis: kets' amplitudes into their blocks, and operators' entries into their sums.
module pyforq_gathering
   use, intrinsic :: iso_c_binding, only: c_int, c_int8_t
   use pyforq_kinds, only: dp, ik
   use pyforq_passes, only: id, pass_t, run_pass
   use pyforq_team, only: claimed, duty_t, queue_t, run_team
   implicit none
   private
   public :: gather, trace_in_basis

   !> Goes over the entries of all items as one series.
   type, extends(pass_t) :: gathering_t
      real(dp), pointer, contiguous :: values(:, :, :), blocks(:, :, :)
      integer(id), pointer, contiguous :: rows(:), columns(:), places(:)
      integer(ik), pointer, contiguous :: sources(:), starts(:)
      integer(c_int8_t), pointer, contiguous :: signs(:)
   contains
      procedure :: visit
   end type gathering_t

   !> A task is one row of one result.
   type, extends(duty_t) :: tracing_t
      logical :: hermitian
      integer(ik) :: row_stride, column_stride
      real(dp), pointer, contiguous :: x(:, :, :), weights(:, :), reduced(:, :, :, :)
      integer(ik), pointer, contiguous :: by_row(:), row_starts(:), by_column(:), column_starts(:), targets(:)
      integer(id), pointer, contiguous :: columns(:), sources(:)
   contains
      procedure :: work
   end type tracing_t

contains

   !> blocks(starts(rows(i)) + places(columns(i))) = signs(i) values(sources(i)), for each item.
   !> `signs` has n entries, or just 1. `sources` has n, or none if the values come in order.
   function gather(parts, length, items, values, nsources, sources, n, rows, columns, nsigns, signs, nrows, starts, &
                   ncolumns, places, total, blocks) result(status) bind(c, name="pyforq_gather")
      integer(ik), value, intent(in) :: parts, length, items, nsources, n, nsigns, nrows, ncolumns, total
      real(dp), intent(in), target :: values(parts, 0:length - 1, 0:items - 1)
      integer(id), intent(in), target :: rows(0:n - 1), columns(0:n - 1), places(0:ncolumns - 1)
      integer(c_int8_t), intent(in), target :: signs(0:nsigns - 1)
      integer(ik), intent(in), target :: sources(0:nsources - 1), starts(0:nrows - 1)
      real(dp), intent(inout), target :: blocks(parts, 0:total - 1, 0:items - 1)
      integer(c_int) :: status

      status = 0
      call run_pass(gathering_t(n*items, values, blocks, rows, columns, places, sources, starts, signs), 4_ik, status)
   end function gather

   subroutine visit(pass, first, last)
      class(gathering_t), intent(in) :: pass
      integer(ik), intent(in) :: first, last
      integer(ik) :: n, item, low, high

      n = size(pass%rows, kind=ik)
      do item = first/n, last/n
         low = max(first - item*n, 0_ik)
         high = min(last - item*n, n - 1)
         call place(size(pass%values, 1, ik), low, high, pass%values(:, :, item), pass%sources, pass%rows, &
                    pass%columns, pass%signs, pass%starts, pass%places, pass%blocks(:, :, item))
      end do
   end subroutine visit

   !> Apart from `visit`, so that the compiler knows that a store changes none of the other arrays.
   pure subroutine place(parts, low, high, values, sources, rows, columns, signs, starts, places, blocks)
      integer(ik), intent(in) :: parts, low, high
      real(dp), intent(in), contiguous :: values(:, 0:)
      integer(ik), intent(in), contiguous :: sources(0:), starts(0:)
      integer(id), intent(in), contiguous :: rows(0:), columns(0:), places(0:)
      integer(c_int8_t), intent(in), contiguous :: signs(0:)
      real(dp), intent(inout), contiguous :: blocks(:, 0:)
      integer(ik) :: i, at, from
      real(dp) :: factor

      factor = signs(0)
      do i = low, high
         at = starts(rows(i)) + places(columns(i))
         from = i
         if (size(sources) > 0) from = sources(i)
         if (size(signs) > 1) factor = signs(i)
         blocks(1, at) = factor*values(1, from)
         if (parts == 2) blocks(2, at) = factor*values(2, from)
      end do
   end subroutine place

   !> reduced(targets(i), targets(j)) += weights(i) conj(weights(j)) x(sources(i), sources(j)), for all terms i and j
   !> that have the same column. Weights are complex only if x is. `by_row` lists the terms row by row, each by rising
   !> column, and `by_column` column by column. So mirrored entries add the same terms in the same order.
   function trace_in_basis(parts, n, items, hermitian, row_stride, column_stride, x, terms, sources, weight_parts, &
                           weights, nrows, by_row, row_starts, ncolumns, by_column, column_starts, columns, targets, &
                           side, reduced) result(status) bind(c, name="pyforq_trace_in_basis")
      integer(ik), value, intent(in) :: parts, n, items, hermitian, row_stride, column_stride, terms, weight_parts
      integer(ik), value, intent(in) :: nrows, ncolumns, side
      real(dp), intent(in), target :: x(parts, 0:n*n - 1, 0:items - 1), weights(weight_parts, 0:terms - 1)
      integer(ik), intent(in), target :: by_row(0:terms - 1), row_starts(0:nrows), targets(0:terms - 1)
      integer(ik), intent(in), target :: by_column(0:terms - 1), column_starts(0:ncolumns)
      integer(id), intent(in), target :: sources(0:terms - 1), columns(0:terms - 1)
      real(dp), intent(inout), target :: reduced(parts, 0:side - 1, 0:side - 1, 0:items - 1)
      integer(c_int) :: status

      status = 0
      call run_team(tracing_t(hermitian /= 0, row_stride, column_stride, x, weights, reduced, by_row, row_starts, &
                              by_column, column_starts, targets, columns, sources), &
                    items*nrows, 8*real(items, dp)*real(terms, dp)**2/real(ncolumns, dp), status)
   end function trace_in_basis

   subroutine work(duty, queue)
      class(tracing_t), intent(in) :: duty
      type(queue_t), intent(inout) :: queue
      integer(ik) :: first, last, task, item, row, p, q, i, j

      do while (claimed(queue, first, last))
         do task = first, last
            item = task/ubound(duty%row_starts, 1, ik)
            row = task - item*ubound(duty%row_starts, 1, ik)
            do p = duty%row_starts(row), duty%row_starts(row + 1) - 1
               i = duty%by_row(p)
               do q = duty%column_starts(duty%columns(i)), duty%column_starts(duty%columns(i) + 1) - 1
                  j = duty%by_column(q)
                  call add_term(duty, item, i, j)
               end do
            end do
         end do
      end do
   end subroutine work

   subroutine add_term(duty, item, i, j)
      type(tracing_t), intent(in) :: duty
      integer(ik), intent(in) :: item, i, j
      integer(ik) :: row, column, at
      real(dp) :: re, im, factor, turn
      logical :: is_mirrored

      row = duty%sources(i)
      column = duty%sources(j)
      is_mirrored = duty%hermitian .and. column < row
      at = merge(column, row, is_mirrored)*duty%row_stride + merge(row, column, is_mirrored)*duty%column_stride
      re = duty%x(1, at, item)
      factor = duty%weights(1, i)*duty%weights(1, j)
      associate (total => duty%reduced(:, duty%targets(j), duty%targets(i), item))
         if (size(total) == 1) then
            total(1) = total(1) + factor*re
            return
         end if
         im = merge(-1, 1, is_mirrored)*duty%x(2, at, item)
         if (duty%hermitian .and. row == column) im = 0
         if (size(duty%weights, 1) == 2) then
            factor = factor + duty%weights(2, i)*duty%weights(2, j)
            turn = duty%weights(2, i)*duty%weights(1, j) - duty%weights(1, i)*duty%weights(2, j)
            total(1) = total(1) - turn*im
            total(2) = total(2) + turn*re
         end if
         total(1) = total(1) + factor*re
         total(2) = total(2) + factor*im
      end associate
   end subroutine add_term
end module pyforq_gathering
