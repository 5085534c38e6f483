   !> Add the product of a block of rows of panel a with a few columns of b to c. The sums stay in the registers.
   !>
   !> Meson copies this routine, from add_block.f90.inc, into each module that multiplies matrices, so that the compiler
   !> sees the shapes and the strides as constants. The module sets three of them: a panel has `panel_rows` rows, with
   !> the real parts before the imaginary ones, and a block has `vectors` vectors of rows and `block_columns` columns.
   !>
   !> The block starts after `top` rows of a, and after `c_top` rows of c. Entry (k, j) of b is k `down` and j `across`.
   !> A sign of -1 conjugates a or b. Unless it `accumulates`, the product replaces the block of c.
   pure subroutine add_block(depth, a, top, a_sign, b, down, across, b_sign, accumulates, c_rows, c_top, c)
      integer(ik), value, intent(in) :: depth, top, down, across, c_rows, c_top
      integer, value, intent(in) :: a_sign, b_sign
      logical, value, intent(in) :: accumulates
      real(wp), intent(in) :: a(panel_rows, parts, depth)
      real(wp), intent(in) :: b(0:(depth - 1)*down + (block_columns - 1)*across + (parts - 1)*panel_rows)
      real(dp), intent(inout) :: c(c_rows, parts, block_columns)
      real(wp) :: re(lanes, vectors, block_columns), im(lanes, vectors, block_columns), x, y
      integer(ik) :: k, i
      integer :: j, v, l

      !GCC$ unroll 8
      do j = 1, block_columns
         !GCC$ unroll 4
         do v = 1, vectors
            !$omp simd
            do l = 1, lanes
               re(l, v, j) = 0
               im(l, v, j) = 0
            end do
         end do
      end do
      do k = 1, depth
         !GCC$ unroll 8
         do j = 1, block_columns
            x = b((k - 1)*down + (j - 1)*across)
            y = b((k - 1)*down + (j - 1)*across + (parts - 1)*panel_rows)
            !GCC$ unroll 4
            do v = 1, vectors
               i = top + (v - 1)*lanes
               !$omp simd
               do l = 1, lanes
                  re(l, v, j) = re(l, v, j) + a(i + l, 1, k)*x
                  if (parts == 1) cycle
                  im(l, v, j) = im(l, v, j) + a(i + l, 1, k)*y*b_sign
                  re(l, v, j) = re(l, v, j) - a(i + l, parts, k)*y*a_sign*b_sign
                  im(l, v, j) = im(l, v, j) + a(i + l, parts, k)*x*a_sign
               end do
            end do
         end do
      end do
      !GCC$ unroll 8
      do j = 1, block_columns
         !GCC$ unroll 4
         do v = 1, vectors
            i = c_top + (v - 1)*lanes
            !$omp simd
            do l = 1, lanes
               if (accumulates) then
                  c(i + l, 1, j) = c(i + l, 1, j) + re(l, v, j)
                  if (parts == 2) c(i + l, parts, j) = c(i + l, parts, j) + im(l, v, j)
               else
                  c(i + l, 1, j) = re(l, v, j)
                  if (parts == 2) c(i + l, parts, j) = im(l, v, j)
               end if
            end do
         end do
      end do
   end subroutine add_block
