!> What follows from a state's eigenvalues. pyforq/_engine/spectra/validation/ sets every threshold.
module pyforq_entropies
   use pyforq_hermitian, only: not_a_number
   use pyforq_kinds, only: dp, ik
   use pyforq_platform, only: expm1, log1p
   implicit none
   private
   public :: normalize_spectrum, renyi_entropy, spread_of

contains

   !> The arithmetic of the rule for states, for one state. `probabilities` are the values above 0 and above
   !> their floors, of which there are n or none, over their `total`. `trace` is the sum of all, or 1 if that is within
   !> `trace_tolerance` of 1.
   !> `summary` runs on over a stack: the worst departure from a state, relative to its trace; the least and the
   !> greatest sum; and the number of states that are not finite.
   pure subroutine normalize_spectrum(n, values, skew, nfloors, floors, trace_tolerance, probabilities, total, trace, &
                                      summary) bind(c, name="pyforq_normalize_spectrum")
      integer(ik), value, intent(in) :: n, nfloors
      real(dp), value, intent(in) :: skew, trace_tolerance
      real(dp), intent(in) :: values(n), floors(nfloors)
      real(dp), intent(out) :: probabilities(n), total, trace
      real(dp), intent(inout) :: summary(4)
      real(dp) :: departure

      trace = sum(values)
      if (.not. abs(trace) <= huge(trace)) then
         trace = not_a_number()
         total = trace
         probabilities = trace
         summary(4) = summary(4) + 1
         return
      end if
      departure = max(skew, -sum(min(values, 0.0_dp)))
      if (departure > 0) summary(1) = max(summary(1), departure/max(trace, tiny(trace)))
      summary(2) = min(summary(2), trace)
      summary(3) = max(summary(3), trace)
      trace = merge(1.0_dp, max(trace, 0.0_dp), abs(trace - 1) <= trace_tolerance)

      probabilities = max(values, 0.0_dp)
      if (nfloors > 0) probabilities = merge(probabilities, 0.0_dp, probabilities > floors)
      total = sum(probabilities)
      if (total <= 0) total = 1
      probabilities = probabilities/total
   end subroutine normalize_spectrum

   !> In nats, of probabilities that sum to 1 or are all 0.
   pure function renyi_entropy(n, p, order) result(entropy)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: p(n), order
      real(dp) :: entropy, largest
      integer(ik) :: i

      entropy = p(1) - p(1)
      largest = maxval(p)
      if (.not. largest > 0) return
      if (abs(order - 1) <= 0) then
         do i = 1, n
            if (p(i) > 0) entropy = entropy - p(i)*log(p(i))
         end do
      else if (abs(order - 1) < 0.25_dp) then  ! the plain formula would divide rounding errors by order - 1
         do i = 1, n
            if (p(i) > 0) entropy = entropy + p(i)*expm1((order - 1)*log(p(i)))
         end do
         entropy = log1p(entropy)/(1 - order)
      else if (order > 1e300_dp) then
         entropy = -log(largest)
      else
         do i = 1, n
            if (p(i) > 0) entropy = entropy + (p(i)/largest)**order
         end do
         entropy = order/(1 - order)*log(largest) + log(entropy)/(1 - order)
      end if
      if (entropy <= 0) entropy = 0
   end function renyi_entropy

   !> The least value over the largest, or 1 if none is positive.
   pure function spread_of(n, values) result(ratio)
      integer(ik), intent(in) :: n
      real(dp), intent(in) :: values(n)
      real(dp) :: ratio

      ratio = 1
      if (maxval(values) > 0) ratio = minval(values)/maxval(values)
   end function spread_of
end module pyforq_entropies
