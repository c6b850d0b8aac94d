using Ficus.Core.Statistics;

namespace Ficus.Core.Evidence;

/// <summary>An observation with what else goes into the step's sums.</summary>
internal sealed record StepDelta(
    string Route,
    double Percent,
    Observation Observation,
    LatencyHistogram LegacyLatency,
    LatencyHistogram ServiceLatency
);

/// <summary>
/// The sums, over all replicas, of the latest step that a route spent at a percentage. Not thread-safe.
/// </summary>
internal sealed record StepFigures(int Step, double Percent)
{
    public SideFigures Legacy { get; init; } = new();

    public SideFigures Service { get; init; } = new();

    public void Add(StepDelta delta)
    {
        Legacy.Add(delta.Observation.Legacy, delta.LegacyLatency, delta.Observation.Of(Signal.OnLegacy));
        Service.Add(delta.Observation.Service, delta.ServiceLatency, delta.Observation.Of(Signal.OnService));
    }
}

internal sealed class SideFigures
{
    public Answers Answers { get; set; }

    public LatencyHistogram Latency { get; init; } = new();

    /// <summary>Those who were served well at least once.</summary>
    public UserSketch Users { get; init; } = new();

    public void Add(Answers answers, LatencyHistogram latency, IEnumerable<Sample> samples)
    {
        Answers = Answers.Plus(answers);
        Latency.Add(latency);
        foreach (var sample in samples.Where(sample => sample.Answer == Answer.Good))
        {
            Users.Add(sample.User);
        }
    }
}
