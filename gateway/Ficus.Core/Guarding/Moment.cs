using Ficus.Core.Evidence;

namespace Ficus.Core.Guarding;

/// <summary>A point in a watch: how long it had run, and what the sides had answered by then.</summary>
internal readonly record struct Moment(TimeSpan At, Answers Legacy, Answers Service)
{
    public Moment Plus(Observation observation) =>
        new(At, Legacy.Plus(observation.Legacy), Service.Plus(observation.Service));

    public Moment Since(Moment earlier) =>
        new(At - earlier.At, Legacy.Plus(earlier.Legacy, -1), Service.Plus(earlier.Service, -1));
}
