!> The one place that chooses a kernel and its tile sizes.
!> The thresholds suit the machine in docs/performance.md; `./dev bench --sweep` shows where they lose.
module pyforq_strategy
   use pyforq_axes, only: batches_t, split_into_batches, unit_run
   use pyforq_codes, only: ket_columns, ket_dots, ket_items, ket_panels, ket_qubit, ket_rows, op_general, op_ket, &
                           op_ket_squares, op_ket_transpose, op_transpose, operator_direct, operator_entries, &
                           operator_interleaved, operator_lines, squares_side, transpose_tiles
   use pyforq_job, only: job_t
   use pyforq_kinds, only: dp, ik, ceiling_of
   use pyforq_team, only: work_per_thread
   implicit none
   private
   public :: band_at_turn, choose_strategy, mirrors_in_place, work_of

   type, public :: strategy_t
      integer :: kernel
      real(dp) :: work  ! in entries read
      integer(ik) :: tasks
      integer(ik) :: tile_rows, tile_columns  ! for stacks: items, and entries or groups of them
      integer(ik) :: tiles  ! kets: tiles in the upper triangle of one result
      integer(ik) :: segments  ! kets: parts of the traced index that are summed apart
      type(batches_t) :: batches  ! kets: the terms that are packed at one time
      logical :: prefetch  ! ask ahead of time for each batch of ket_dots, or for the mirror image of operator_lines
   end type strategy_t

   !> The most entries that an operator kernel sums at once: 16 KiB, a third of the L1 cache.
   integer(ik), parameter, public :: max_entries = 1024

   !> Runs shorter than this many reals are quicker to gather than to loop over.
   integer(ik), parameter, public :: shortest_run = 16
   !> A gathered sum of this many terms waits for page-table walks, which overlap best in a bare loop over one entry's.
   integer(ik), parameter, public :: entry_by_entry = 32

   !> Below this many result rows a line is too short to pay for its set-up.
   integer(ik), parameter, public :: short_line = 16
   !> A transposed store writes runs of tile_rows entries; the tile, 512 KiB, stays in L2.
   !> Smaller results have lower tiles, to leave tasks for the threads.
   integer(ik), parameter :: transposed_rows = 64, transposed_columns = 512
   !> Up to this side, a result can stay in cache from call to call. A larger one tends to be made of fresh pages.
   integer(ik), parameter :: cached_side = 1024
   !> From this side, a Xeon waits for the short runs that a mirror image writes, unless they are prefetched, and lower
   !> bands keep its source in L2. An EPYC gains nothing from that with AVX2, and loses with AVX-512.
   integer(ik), parameter :: prefetched_side = 512, prefetched_rows = 32
   !> With fewer interleaved items than this, a run along the stack is too short to pay for its set-up.
   integer(ik), parameter :: short_stack = 16
   !> A tile of operator_interleaved: runs of this many bytes, which is enough to stream, for each entry of this many
   !> groups of four. A large result has this many groups in a row of the tile.
   integer(ik), parameter :: interleaved_bytes = 2048, groups_in_row = 4
   integer(ik), parameter, public :: interleaved_groups = 64

   !> operator_direct keeps its tables on the stack, and adds plainly.
   integer(ik), parameter, public :: direct_side = 64, direct_terms = 16
   !> It reads out of order, so a matrix must fit in L2; and long runs are quicker with vectors.
   integer(ik), parameter :: direct_bytes = 262144, vector_run = 64

   !> A tile of transpose_tiles: its rows, and the bytes in each. What it reads is as large, and both stay in L2.
   integer(ik), parameter :: moved_rows = 32, moved_bytes = 4096

   !> The kets that ket_items packs side by side: one or two cache lines of each entry.
   integer(ik), parameter, public :: items_together = 16
   !> ket_items stores entry by entry and keeps its kets in L1, which suits up to this side and size.
   !> Interleaved kets can be larger, because the other kernels use a fraction of each cache line.
   integer(ik), parameter :: items_side = 12, items_size = 256, interleaved_size = 4096
   !> ket_columns takes up to this many kets in one pass, with this many packed amplitudes and this many sums.
   !> It needs enough kets for a vector, and loses to the tiles of ket_panels beyond this side.
   integer(ik), parameter :: columns_together = 256, columns_amplitudes = 16384, columns_sums = 65536
   integer(ik), parameter :: min_columns = 4, columns_side = 32
   !> Up to this many products, even one ket is done before another kernel has set itself up.
   integer(ik), parameter :: tiny_products = 128
   !> Up to this many bytes in a row of the ket, doing every sum twice is faster than mirroring.
   integer(ik), parameter :: short_sum_bytes = 128
   !> ket_rows loads this many bytes of the packed ket, half of L1, for this many rows of the result.
   integer(ik), parameter :: band_bytes = 24576, band_rows = 16
   !> ket_dots needs its lane sums to stay in cache, and enough terms to pay for adding them up.
   integer(ik), parameter :: dots_rows = 24, dots_terms = 32
   !> Bytes of each row that ket_dots packs at a time: all rows stay in L1, and prefetches come often.
   integer(ik), parameter :: dots_bytes = 1024
   !> A shorter ket is likely to be in cache, and listing its lines would only cost time.
   integer(ik), parameter :: prefetched_bytes = 1048576
   !> Terms that each lane of ket_qubit adds in the input's precision. Fewer would break up its streams.
   integer(ik), parameter :: qubit_terms = 128
   !> A qubit's stride that is no power of two leaves part of a vector in each run; from here on that is little.
   integer(ik), parameter :: qubit_gap = 64
   !> ket_panels: a tile's two packed operands and its sums about fill L2. Packing falls as 1/side.
   integer(ik), parameter :: panel_side = 256, panel_terms = 128
   !> With fewer terms than a batch, storing the tile dominates, and a small tile stores faster.
   integer(ik), parameter :: short_sum_side = 64
   integer(ik), parameter :: least_tiles = 9
   !> For many threads, tiles shrink to this side, at which packing takes about half the time, and bands to these rows.
   !> Every side of a tile of ket_panels has to be a multiple of `squares_side`, unless it is the whole result's.
   integer(ik), parameter :: least_side = squares_side, least_rows = 8, tasks_per_thread = 2
   !> A long sum is cut into segments until there are this many tasks, whatever the threads ...
   integer(ik), parameter :: wanted_tasks = 128
   !> ... while their sums fit in 4 MiB and each has enough terms to pay for its merge.
   integer(ik), parameter :: segment_entries = 262144, segment_terms = 2048

   !> An entry alone in its cache line costs as much as this many in a run.
   real(dp), parameter :: scattered_cost = 8
   !> Visiting a page of memory for a few entries costs as much as this many.
   real(dp), parameter :: page_cost = 64
   integer(ik), parameter :: page_bytes = 4096
   !> Moving an entry to a new array costs as much as reading this many.
   real(dp), parameter :: moved_cost = 4
   !> A vector kernel does about this many products in the time it takes to read one entry.
   real(dp), parameter :: products_per_read = 4

contains

   !> `entry_bytes` is the size of one number of the input, and `lanes` the reals in a vector.
   !> `on_xeon` stands for any of Intel's processors with AVX-512.
   !> The `threads` only make tiles smaller, which changes the order of no sum.
   pure subroutine choose_strategy(job, entry_bytes, lanes, threads, on_xeon, strategy)
      type(job_t), intent(in) :: job
      integer(ik), intent(in) :: entry_bytes, lanes, threads
      logical, intent(in) :: on_xeon
      type(strategy_t), intent(out) :: strategy

      strategy%segments = 1
      strategy%prefetch = .false.
      if (job%operation == op_ket .or. job%operation == op_ket_squares) then
         call choose_for_ket(job, entry_bytes, lanes, threads, strategy)
      else if (job%operation == op_transpose .or. job%operation == op_ket_transpose) then
         call choose_for_transpose(job, entry_bytes, strategy)
      else
         call choose_for_operator(job, entry_bytes, threads, on_xeon, strategy)
      end if
   end subroutine choose_strategy

   !> Return a job's work, which depends on no processor.
   pure function work_of(job) result(work)
      type(job_t), intent(in) :: job
      real(dp) :: work
      type(strategy_t) :: strategy

      call choose_strategy(job, 16_ik, 2_ik, 1_ik, .false., strategy)
      work = strategy%work
   end function work_of

   pure subroutine choose_for_operator(job, entry_bytes, threads, on_xeon, strategy)
      type(job_t), intent(in) :: job
      integer(ik), intent(in) :: entry_bytes, threads
      logical, intent(in) :: on_xeon
      type(strategy_t), intent(inout) :: strategy
      integer(ik) :: side, step
      logical :: interleaved

      side = job%kept%size
      step = min(abs(job%row_stride), abs(job%column_stride))
      interleaved = job%items > 1 .and. abs(job%item_stride) < step
      strategy%work = real(job%items, dp)*side*side*(job%traced%size + 1)
      if (.not. interleaved .and. unit_run(job%kept, step) < 4) strategy%work = strategy%work*scattered_cost
      if (side < short_line .and. job%kept_part%size*step*entry_bytes >= page_bytes .and. .not. interleaved) then
         strategy%work = max(strategy%work, real(job%items, dp)*side*job%traced%size*page_cost)
      end if

      if (interleaved .and. job%items >= short_stack .and. side > 1) then
         strategy%kernel = operator_interleaved
         strategy%tile_rows = min(job%items, interleaved_bytes/entry_bytes)
         strategy%tile_columns = merge(interleaved_groups, groups_in_row, side < short_line)
         strategy%tasks = ceiling_of(job%items, strategy%tile_rows)
         if (side >= short_line) then
            strategy%tasks = strategy%tasks*ceiling_of(side, 4*groups_in_row) &
                             *ceiling_of(side, interleaved_groups/groups_in_row)
         end if
      else if (suits_direct(job, entry_bytes)) then
         strategy%kernel = operator_direct
         strategy%tile_rows = merge(job%items, 1_ik, interleaved)
         strategy%tasks = ceiling_of(job%items, strategy%tile_rows)
      else if (side < short_line) then
         strategy%kernel = operator_entries
         strategy%tile_columns = side*side
         ! One matrix with a long sum is shared out line by line.
         if (job%items == 1 .and. strategy%work >= 2*work_per_thread) strategy%tile_columns = side
         strategy%tile_rows = 1
         if (job%items > 1) strategy%tile_rows = min(job%items, max_entries/strategy%tile_columns)
         ! A stack with long sums is shared out in smaller groups.
         if (strategy%work >= 2*work_per_thread) then
            strategy%tile_rows = min(strategy%tile_rows, ceiling_of(job%items, wanted_tasks))
         end if
         strategy%tasks = ceiling_of(job%items, strategy%tile_rows)*ceiling_of(side*side, strategy%tile_columns)
      else
         strategy%kernel = operator_lines
         strategy%tile_rows = 1
         strategy%tile_columns = min(side, max_entries)
         if (job%operation /= op_general .or. abs(job%row_stride) < abs(job%column_stride)) then
            strategy%tile_rows = min(transposed_rows, max(side/16, min(side/4, 32_ik)))
            ! A result that is its own tile needs no room in L2 for another, and longer lines stream better.
            if (.not. mirrors_in_place(job)) strategy%tile_columns = min(side, transposed_columns)
            strategy%prefetch = on_xeon .and. mirrors_in_place(job) .and. side >= prefetched_side
            if (strategy%prefetch) strategy%tile_rows = prefetched_rows
            strategy%tile_rows = min(strategy%tile_rows, &
                                     max(least_rows, job%items*side/wanted_for(strategy%work, threads)))
         end if
         strategy%tasks = job%items*ceiling_of(side, strategy%tile_rows)
      end if
   end subroutine choose_for_operator

   !> Whether operator_lines sums the upper triangle straight into the result, and mirrors it from there.
   pure function mirrors_in_place(job)
      type(job_t), intent(in) :: job
      logical :: mirrors_in_place

      mirrors_in_place = job%operation /= op_general .and. job%placed%count <= 1 .and. .not. job%lower &
                         .and. abs(job%row_stride) >= abs(job%column_stride)
   end function mirrors_in_place

   !> The order of the bands of rows in a result that is mirrored in place. Both count from 0.
   pure function band_at_turn(side, bands, turn) result(band)
      integer(ik), intent(in) :: side, bands, turn
      integer(ik) :: band

      if (side > cached_side) then
         ! From the bottom up, a band is the first to touch its own rows, and finds them in cache, just zeroed.
         ! From the top down, the first band's mirror image would touch every page.
         band = bands - 1 - turn
      else
         ! Long and short bands alternate. The threads' shares are then equal, and each keeps its part in its cache.
         band = merge(turn/2, bands - 1 - turn/2, mod(turn, 2_ik) == 0)
      end if
   end function band_at_turn

   pure function suits_direct(job, entry_bytes)
      type(job_t), intent(in) :: job
      integer(ik), intent(in) :: entry_bytes
      logical :: suits_direct

      suits_direct = job%foreign == 0 .and. job%kept%size <= direct_side .and. job%traced%size <= direct_terms
      if (.not. suits_direct) return
      suits_direct = job%kept_part%size**2*entry_bytes <= direct_bytes
      if (job%kept%size < short_line) then
         suits_direct = suits_direct .and. job%items < short_stack
      else if (job%operation == op_general .and. job%placed%count <= 1) then
         suits_direct = suits_direct .and. unit_run(job%kept, job%column_stride)*entry_bytes < 2*vector_run
      end if
   end function suits_direct

   pure subroutine choose_for_transpose(job, entry_bytes, strategy)
      type(job_t), intent(in) :: job
      integer(ik), intent(in) :: entry_bytes
      type(strategy_t), intent(inout) :: strategy
      integer(ik) :: side

      side = job%kept_part%size
      strategy%kernel = transpose_tiles
      strategy%work = real(job%items, dp)*side*side*moved_cost
      strategy%tile_rows = min(side, moved_rows)
      strategy%tile_columns = min(side, moved_bytes/entry_bytes)
      strategy%tasks = job%items*ceiling_of(side, strategy%tile_rows)
   end subroutine choose_for_transpose

   pure subroutine choose_for_ket(job, entry_bytes, lanes, threads, strategy)
      type(job_t), intent(in) :: job
      integer(ik), intent(in) :: entry_bytes, lanes, threads
      type(strategy_t), intent(inout) :: strategy
      integer(ik) :: side, terms, across, batch

      side = job%kept%size
      terms = job%traced%size
      strategy%work = real(job%items, dp)*side*(terms*(1 + side/(2*products_per_read)) + side)

      if (suits_items(job)) then
         strategy%kernel = ket_items
         strategy%tasks = ceiling_of(job%items, items_together)
         return
      else if (terms*entry_bytes <= short_sum_bytes .and. job%foreign == 0) then
         strategy%kernel = ket_rows
         strategy%tile_rows = band_rows
         strategy%tile_columns = band_bytes/(terms*entry_bytes)
         strategy%tasks = job%items*ceiling_of(side, band_rows)
         return
      end if

      if (job%items >= min_columns .and. abs(job%item_stride) < abs(job%row_stride) .and. side <= columns_side .and. &
          job%operation == op_ket .and. job%foreign == 0) then
         strategy%kernel = ket_columns
         strategy%tile_rows = side
         strategy%tiles = 1
         strategy%tile_columns = min(job%items, columns_together, columns_sums/side**2)
         call split_into_batches(job%traced, max(columns_amplitudes/strategy%tile_columns/side, 16_ik), &
                                 strategy%batches)
         strategy%segments = max(1_ik, min(terms/segment_terms, wanted_tasks, 2*segment_entries/side**2/job%items))
         strategy%tasks = ceiling_of(job%items, strategy%tile_columns)*strategy%segments
         return
      else if (keeps_one_qubit(job) .and. terms >= dots_terms) then
         strategy%kernel = ket_qubit
         strategy%tile_rows = side
         batch = qubit_terms*lanes
      else if (side <= dots_rows .and. terms >= dots_terms) then
         strategy%kernel = ket_dots
         strategy%tile_rows = side
         batch = dots_bytes/entry_bytes
         strategy%prefetch = side*terms >= prefetched_bytes/entry_bytes
      else
         strategy%kernel = ket_panels
         strategy%tile_rows = min(side, merge(panel_side, short_sum_side, terms >= panel_terms))
         ! Without segments to share out, the threads need tiles.
         do while (strategy%tile_rows > short_sum_side .and. &
                   job%items*ceiling_of(side, strategy%tile_rows)**2*max(terms/segment_terms, 1_ik) < least_tiles)
            strategy%tile_rows = short_sum_side*(ceiling_of(strategy%tile_rows, short_sum_side)/2)
         end do
         batch = panel_terms
      end if
      call split_into_batches(job%traced, batch, strategy%batches)

      across = ceiling_of(side, strategy%tile_rows)
      strategy%tiles = across*(across + 1)/2
      strategy%tasks = job%items*strategy%tiles
      strategy%segments = max(1_ik, min(terms/segment_terms, &
                                        min(wanted_tasks, segment_entries/strategy%tile_rows**2)/strategy%tasks))
      strategy%tasks = strategy%tasks*strategy%segments
      do while (strategy%kernel == ket_panels .and. strategy%tile_rows > least_side .and. &
                strategy%tasks < wanted_for(strategy%work, threads))
         strategy%tile_rows = least_side*((strategy%tile_rows - 1)/least_side)
         across = ceiling_of(side, strategy%tile_rows)
         strategy%tiles = across*(across + 1)/2
         strategy%tasks = job%items*strategy%tiles*strategy%segments
      end do
   end subroutine choose_for_ket

   !> The tasks that keep the threads busy. Tiles on the diagonal are half the work, so each thread needs a few.
   pure function wanted_for(work, threads) result(tasks)
      real(dp), intent(in) :: work
      integer(ik), intent(in) :: threads
      integer(ik) :: tasks

      tasks = 1 + tasks_per_thread*int(min(real(threads - 1, dp), work/work_per_thread/2), ik)
   end function wanted_for

   pure function suits_items(job)
      type(job_t), intent(in) :: job
      logical :: suits_items
      integer(ik) :: largest

      suits_items = job%kept%size <= items_side
      if (.not. suits_items) return
      largest = tiny_products/job%kept%size
      if (job%items >= items_together/2) then
         largest = merge(interleaved_size, items_size, abs(job%item_stride) < abs(job%row_stride))
      end if
      suits_items = job%kept%size*job%traced%size <= largest
   end function suits_items

   pure function keeps_one_qubit(job)
      type(job_t), intent(in) :: job
      logical :: keeps_one_qubit

      keeps_one_qubit = job%kept%size == 2 .and. job%row_stride == 1
      if (keeps_one_qubit) keeps_one_qubit = popcnt(job%kept%stride(1)) == 1 .or. job%kept%stride(1) >= qubit_gap
   end function keeps_one_qubit
end module pyforq_strategy
