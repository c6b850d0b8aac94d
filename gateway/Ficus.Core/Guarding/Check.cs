using Ficus.Core.Evidence;

namespace Ficus.Core.Guarding;

/// <summary>
/// All replicas' observations between two looks of the guard. While legacy is down, taking traffic back to it would
/// help nobody.
/// </summary>
internal sealed record Interval(Moment Before, Moment Now, IReadOnlyList<Observation> Observations, bool IsLegacyDown)
{
    public Moment Span { get; } = Now.Since(Before);

    public IEnumerable<Sample> Of(Signal signal) => Observations.SelectMany(observation => observation.Of(signal));
}

/// <summary>
/// What a check holds against the service, in words. A proven one rolls back; any other holds the step.
/// </summary>
internal sealed record Concern(string Text, bool IsProven);

/// <summary>One way in which a service can be bad.</summary>
internal abstract class Check
{
    public abstract Concern? Look(Interval interval);
}
