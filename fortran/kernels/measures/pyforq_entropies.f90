!> What follows from a state's eigenvalues: whether it is a state, and its entropy.
module pyforq_entropies
   use pyforq_hermitian, only: flaw_count
   use pyforq_kinds, only: dp, ik
   use pyforq_platform, only: expm1, log1p
   implicit none
   private
   public :: survey, renyi_entropy

   !> A trace this near to 1 is meant to be 1. pyforq/_engine/measures/rule.py warns beyond it.
   real(dp), parameter :: near_one = 1e-3_dp

contains

   !> Over a stack, passing over NaN: the worst departure from a state, relative to its trace; the least and the
   !> greatest trace; and the least ratio of a smallest eigenvalue to a largest.
   pure subroutine survey(n, items, values, flaws, summary) bind(c, name="pyforq_survey")
      integer(ik), value, intent(in) :: n, items
      real(dp), intent(in) :: values(n, items), flaws(flaw_count, items)
      real(dp), intent(out) :: summary(4)
      real(dp) :: trace, departure
      integer(ik) :: item

      summary = [0.0_dp, huge(trace), -huge(trace), 1.0_dp]
      do item = 1, items
         trace = sum(values(:, item))
         if (.not. abs(trace) <= huge(trace)) cycle
         departure = max(flaws(1, item), -sum(min(values(:, item), 0.0_dp)))
         if (departure > 0) summary(1) = max(summary(1), departure/max(trace, tiny(trace)))
         summary(2) = min(summary(2), trace)
         summary(3) = max(summary(3), trace)
         if (trace > 0) summary(4) = min(summary(4), minval(values(:, item))/maxval(values(:, item)))
      end do
   end subroutine survey

   !> In nats. Negative values count as zero, and so, below order 1, do those under `noise` times the largest.
   !> The values are divided by their sum if that is within `slack` of 1.
   pure function renyi_entropy(n, values, order, noise, slack) result(entropy)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: values(n), order, noise, slack
      real(dp) :: entropy, trace, least, largest, total, p
      integer(ik) :: i

      trace = sum(values)
      entropy = trace - trace
      if (.not. abs(trace) <= huge(trace)) return
      largest = maxval(values)
      if (.not. largest > 0) return
      least = merge(noise*largest, 0.0_dp, order < 1)
      ! Away from order 1 the formula divides by order - 1, which would magnify any error in the trace.
      total = 1
      if (abs(trace - 1) <= merge(max(slack, near_one), slack, abs(order - 1) > 0)) total = sum(values, values > least)

      if (abs(order - 1) <= 0) then
         do i = 1, n
            p = values(i)/total
            if (p > 0) entropy = entropy - p*log(p)
         end do
      else if (abs(order - 1) < 0.25_dp .and. abs(trace - 1) <= max(slack, near_one)) then
         do i = 1, n
            p = values(i)/total
            if (values(i) > least .and. p > 0) entropy = entropy + p*expm1((order - 1)*log(p))
         end do
         entropy = log1p(entropy)/(1 - order)
      else if (order > 1e300_dp) then
         entropy = -log(largest/total)
      else
         do i = 1, n
            if (values(i) > least) entropy = entropy + (values(i)/largest)**order
         end do
         entropy = order/(1 - order)*log(largest/total) + log(entropy)/(1 - order)
      end if
      if (entropy <= 0 .and. abs(trace - 1) <= max(slack, near_one)) entropy = 0
   end function renyi_entropy
end module pyforq_entropies
