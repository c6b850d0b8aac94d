using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.Seams;

// What Ficus.InProcess and the gateway send each other; both compile this file. Add to these; never rename or remove.

/// <summary>What an app needs to know of an in-process route.</summary>
/// <param name="Everyone">Every call goes to the service.</param>
/// <param name="Audience">Otherwise, whose calls do. Null for nobody's.</param>
/// <param name="Step">The step of the rollout, if there is one for the guard to watch.</param>
/// <param name="Shadow">Null unless calls on legacy are compared.</param>
internal sealed record SeamFlag(bool Everyone, Audience? Audience, int? Step, SeamShadow? Shadow);

internal sealed record SeamShadow(
    int Window,
    double Percent,
    double TimeoutMs,
    int CaptureLimit,
    int Queue,
    int RechecksPerSecond
);

/// <summary>
/// What has happened since the last report. One that is sent again keeps its id. The counts are of all calls, and the
/// list of the first so many.
/// </summary>
internal sealed record SeamReport(
    Guid Id,
    long Legacy,
    long Service,
    IReadOnlyList<SeamCall> Calls,
    IReadOnlyList<SeamComparison> Comparisons,
    IReadOnlyDictionary<SeamSkip, long> Skipped
);

/// <summary>
/// The status is 200 for a result, 400 for an expected exception and 500 for any other. The user is named only during a
/// rollout.
/// </summary>
internal sealed record SeamCall(
    bool OnService,
    int Status,
    double Ms,
    int? Step = null,
    string? User = null,
    IReadOnlyList<string>? Groups = null
);

/// <summary>The arguments are a JSON object. With no answer from the service, it timed out.</summary>
internal sealed record SeamComparison(
    int Window,
    string Method,
    string Arguments,
    SeamCall Call,
    SeamAnswer Legacy,
    SeamAnswer? Service = null,
    double ServiceMs = 0
)
{
    /// <summary>None, or two more answers of legacy's, made as the service's was.</summary>
    public IReadOnlyList<SeamAnswer> Rechecks { get; init; } = [];

    /// <summary>The rechecks of that second were used up, whether or not this one needed any.</summary>
    public bool WasRationed { get; init; }

    public IEnumerable<SeamAnswer> Answers() => Rechecks.Append(Legacy).Concat(Service is null ? [] : [Service]);

    public int Characters() =>
        Arguments.Length + Answers().Sum(answer => answer.Json.Length + (answer.Arguments?.Length ?? 0));
}

/// <summary>
/// The result as JSON; or the type of the exception, with its message as JSON. The arguments are there if the call
/// changed them.
/// </summary>
internal sealed record SeamAnswer(int Status, string Json, string? Exception = null, string? Arguments = null);

/// <summary>Named as the reasons of the gateway's reports are.</summary>
internal enum SeamSkip
{
    NotSampled,
    Write,
    RequestTooLarge,
    ResponseTooLarge,
    ClientDisconnected,
    QueueFull,
    Stopped,
    InternalError,
    NotCopyable,
}
