namespace Ficus.Core.Configuration;

/// <param name="Percent">The flag's percentage in this step.</param>
/// <param name="Time">The least time to stay in it.</param>
/// <param name="NeedsApproval">A person must approve before it is entered.</param>
internal sealed record CanaryStep(double Percent, TimeSpan Time, bool NeedsApproval = false);

/// <summary>The steps of an automatic rollout, in rising order, and the evidence that each needs.</summary>
internal sealed record CanaryConfig(
    IReadOnlyList<CanaryStep> Steps,
    TimeSpan StepTime,
    int MinRequests = 100,
    int MinUsers = 10
)
{
    public static readonly CanaryConfig Default = Of([1, 5, 10, 25, 50, 100], TimeSpan.FromMinutes(10));

    public static CanaryConfig Of(IEnumerable<double> percentages, TimeSpan stepTime) =>
        new([.. percentages.Select(percent => new CanaryStep(percent, stepTime))], stepTime);

    public CanaryStep? After(double percent) => Steps.FirstOrDefault(step => step.Percent > percent);

    public TimeSpan TimeAt(double percent) => Steps.FirstOrDefault(step => step.Percent == percent)?.Time ?? StepTime;
}

/// <summary>
/// How much worse than legacy the service may be, and the limits that hold where there is no legacy to compare with.
/// </summary>
internal sealed record GuardConfig
{
    public bool IsOn { get; init; } = true;

    /// <summary>
    /// The chance that the sequential tests ever blame a service within these tolerances, in one whole rollout.
    /// </summary>
    public double FalseAlarmRate { get; init; } = 0.01;

    public double ErrorRatio { get; init; } = 1.5;

    /// <summary>An error rate below this is never blamed, however clean legacy is.</summary>
    public double ErrorFloor { get; init; } = 0.001;

    public double LatencyRatio { get; init; } = 1.25;

    public TimeSpan LatencyMargin { get; init; } = TimeSpan.FromMilliseconds(10);

    public double MaxErrorRate { get; init; } = 0.02;

    public double MaxClientErrorRate { get; init; } = 0.5;

    /// <summary>For nine in ten users. Null takes it from legacy's usual latency.</summary>
    public TimeSpan? MaxLatency { get; init; }

    public double MinMatchRate { get; init; } = 0.99;

    public TimeSpan MaxLagTime { get; init; } = TimeSpan.FromMinutes(5);

    /// <param name="usualP99">Legacy's, in milliseconds, if it is known.</param>
    public TimeSpan? LatencyLimit(double? usualP99) =>
        MaxLatency ?? (usualP99 is { } p99 ? TimeSpan.FromMilliseconds(Math.Max(1000, 3 * p99)) : null);
}

/// <summary>Where changes of stage and the guard's decisions are posted. With a key, they are signed.</summary>
internal sealed record WebhookConfig(Uri Url, byte[]? Key);
