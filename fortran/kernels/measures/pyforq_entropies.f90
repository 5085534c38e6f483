!> What follows from a state's eigenvalues. pyforq/_engine/states/validation.py sets every threshold.
module pyforq_entropies
   use pyforq_hermitian, only: not_a_number
   use pyforq_kinds, only: dp, ik
   use pyforq_platform, only: expm1, log1p
   implicit none
   private
   public :: normalize_spectrum, renyi_entropy, min_over_max

   !> What Python's validation needs to know of a whole stack.
   type, bind(c), public :: stack_summary_t
      real(dp) :: worst_violation  ! of Hermiticity or positivity, relative to the trace
      real(dp) :: min_trace, max_trace
      integer(ik) :: non_finite    ! the number of states that hold NaN or infinity
   end type stack_summary_t

contains

   !> Turn one state's eigenvalues into probabilities, and add the state to the `summary`.
   !> The probabilities are the values above 0, over their `total`.
   !> `trace` is the sum of all values, or 1 if that is within `trace_tolerance` of 1.
   pure subroutine normalize_spectrum(n, values, antihermitian_norm, trace_tolerance, probabilities, total, trace, &
                                      summary) bind(c, name="pyforq_normalize_spectrum")
      integer(ik), value, intent(in) :: n
      real(dp), value, intent(in) :: antihermitian_norm, trace_tolerance
      real(dp), intent(in) :: values(n)
      real(dp), intent(out) :: probabilities(n), total, trace
      type(stack_summary_t), intent(inout) :: summary
      real(dp) :: violation

      trace = sum(values)
      if (.not. abs(trace) <= huge(trace)) then
         trace = not_a_number()
         total = trace
         probabilities = trace
         summary%non_finite = summary%non_finite + 1
         return
      end if
      violation = max(antihermitian_norm, -sum(min(values, 0.0_dp)))
      if (violation > 0) summary%worst_violation = max(summary%worst_violation, violation/max(trace, tiny(trace)))
      summary%min_trace = min(summary%min_trace, trace)
      summary%max_trace = max(summary%max_trace, trace)
      trace = merge(1.0_dp, max(trace, 0.0_dp), abs(trace - 1) <= trace_tolerance)

      probabilities = max(values, 0.0_dp)
      total = sum(probabilities)
      if (total <= 0) total = 1
      probabilities = probabilities/total
   end subroutine normalize_spectrum

   !> Return the Renyi entropy in nats, of the probabilities that the weights above 0 have in their sum.
   pure function renyi_entropy(n, weights, order) result(entropy)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: weights(n), order
      real(dp) :: entropy, largest, total, p
      integer(ik) :: i

      total = sum(weights)
      entropy = total - total
      largest = maxval(weights)
      if (.not. (largest > 0 .and. abs(entropy) <= 0)) return
      total = sum(max(weights, 0.0_dp))
      if (order > 1e300_dp) then
         entropy = -log(largest/total)
      else if (abs(order - 1) < 0.25_dp) then  ! the plain formula would divide rounding errors by order - 1
         do i = 1, n
            p = weights(i)/total
            if (.not. p > 0) cycle
            if (abs(order - 1) > 0) then
               entropy = entropy + p*expm1((order - 1)*log(p))
            else
               entropy = entropy - p*log(p)
            end if
         end do
         if (abs(order - 1) > 0) entropy = log1p(entropy)/(1 - order)
      else
         do i = 1, n
            if (weights(i) > 0) entropy = entropy + (weights(i)/largest)**order
         end do
         entropy = order/(1 - order)*log(largest/total) + log(entropy)/(1 - order)
      end if
      if (entropy <= 0) entropy = 0
   end function renyi_entropy

   !> Return the smallest value over the largest, or 1 if none is positive.
   pure function min_over_max(n, values) result(ratio)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: values(n)
      real(dp) :: ratio

      ratio = 1
      if (maxval(values) > 0) ratio = minval(values)/maxval(values)
   end function min_over_max
end module pyforq_entropies
