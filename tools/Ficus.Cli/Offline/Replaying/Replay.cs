using Ficus.AdminApi.Views;
using Ficus.Cli.Offline.Recordings;
using Ficus.Cli.Output;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Http;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Shadowing;

namespace Ficus.Cli.Offline.Replaying;

/// <summary>The report of a whole replay, and one for each endpoint. Unserved counts the requests that legacy turned away, or did not answer.</summary>
internal sealed record ReplayResult(
    ReportView Report,
    IReadOnlyDictionary<string, ReportView> Endpoints,
    long OffRoute,
    int Sent,
    int Unserved
);

/// <summary>Asks legacy, then hands each request to the judge that shadowing uses.</summary>
internal sealed class Replay(ReplayTarget target, bool withWrites, Terminal terminal)
{
    private const int AtOnce = 8;
    private const int MaxEndpoints = 200;
    private const int FailuresInARow = 20;

    private readonly Dictionary<string, WindowRecorder> _windows = [];
    private long _offRoute;
    private int _sent;
    private int _unserved;
    private int _legacyFailures;
    private string? _legacyFailure;

    public async Task<ReplayResult> RunAsync(IEnumerable<RecordedRequest> requests, int most)
    {
        var startedAt = DateTimeOffset.UtcNow;
        try
        {
            // A write and the reads around it mean something only in their order.
            await Parallel.ForEachAsync(
                JobsOf(requests).Take(most),
                new ParallelOptions { MaxDegreeOfParallelism = withWrites ? 1 : AtOnce },
                async (job, _) =>
                {
                    terminal.Progress($"{Figures.Count(Interlocked.Increment(ref _sent), "request")} replayed");
                    if (await CompareAsync(job) is { } skipped)
                    {
                        job.Lane.Window.Skip(skipped);
                    }
                }
            );
        }
        catch (CommandException error) when (_sent > 0)
        {
            throw new CommandException(
                error.Code,
                $"{error.Message}\nBy then, {Figures.Count(_sent, "request")} had been sent."
            );
        }
        finally
        {
            terminal.Progress("");
        }

        var deltas = _windows.ToDictionary(window => window.Key, window => window.Value.Take() ?? new(window.Key, 0));
        var report = ReportOf(deltas.Values, startedAt);
        if (report.Compared == 0 && _legacyFailure is not null)
        {
            throw target.LegacyIsDown(_legacyFailure);
        }

        return new(
            report,
            deltas.ToDictionary(delta => delta.Key, delta => ReportOf([delta.Value], startedAt)),
            _offRoute,
            _sent,
            _unserved
        );
    }

    private static SkipReason? ReasonToSkip(RecordedRequest request, bool withWrites) =>
        request switch
        {
            { Status: 101 } => SkipReason.Upgrade,
            _ when !RequestTraits.IsSafe(request.Method) && !withWrites => SkipReason.Write,

            // It changed nothing then, but might now, with another credential.
            { Status: >= 400 } or { Status: null, At: not null } when !RequestTraits.IsSafe(request.Method) =>
                SkipReason.RefusedWrite,
            { LacksBody: true } => SkipReason.NoBody,
            _ when request.Headers.Any(header =>
                    header.Key.Equals("Accept", StringComparison.OrdinalIgnoreCase)
                    && RequestTraits.IsEventStream(header.Value)
                ) => SkipReason.Stream,
            _ => null,
        };

    private IEnumerable<ShadowJob> JobsOf(IEnumerable<RecordedRequest> requests)
    {
        foreach (var request in requests)
        {
            if (target.JobFor(request) is not { } job)
            {
                _offRoute++;
                continue;
            }

            var name = UserText.Printable(job.Lane.Redactor.Url(job.Endpoint));
            name = _windows.Count < MaxEndpoints || _windows.ContainsKey(name) ? name : "(other endpoints)";
            var window = _windows.GetValueOrDefault(name)
                ?? (_windows[name] = new(target.Route.Name, 0, job.Lane.Counters));
            if (
                (
                    request.Body?.Length > target.Route.Shadow.CaptureLimit
                        ? SkipReason.RequestTooLarge
                        : ReasonToSkip(request, withWrites)
                ) is
                { } reason
            )
            {
                window.Skip(reason);
                continue;
            }

            yield return job with
            {
                Lane = job.Lane with { Window = window },
            };
        }
    }

    private async Task<SkipReason?> CompareAsync(ShadowJob job)
    {
        var first = await target.AskLegacyAsync(job);
        Interlocked.Add(
            ref _unserved,
            first.Response is null || first.Response.Status >= 500 || ReplayTarget.TurnsAway(first.Response) ? 1 : 0
        );
        if (first.Response is not { } legacy)
        {
            _legacyFailure = first.Cause;
            if (Interlocked.Increment(ref _legacyFailures) >= FailuresInARow)
            {
                throw target.LegacyIsDown(first.Cause);
            }

            return SkipReason.LegacyFailed;
        }

        _legacyFailures = 0;
        return legacy.IsCutShort
            ? SkipReason.ResponseTooLarge
            : await target.Judge.JudgeAsync(
                job with
                {
                    Legacy = legacy,
                    LegacyLatency = first.Latency,
                },
                CancellationToken.None
            );
    }

    private ReportView ReportOf(IEnumerable<WindowDelta> parts, DateTimeOffset startedAt)
    {
        var sum = new WindowDelta(target.Route.Name, 0);
        foreach (var part in parts)
        {
            sum.Tally.Add(part.Tally);
            sum.Discrepancies.AddAll(part.Discrepancies.Ranked);
            sum.Noise.AddAll(part.Noise.Ranked);
        }

        return ReportView.Of(
            new(target.Route.Definition, startedAt) { Stage = Stage.Shadow },
            new(0, startedAt, DateTimeOffset.UtcNow, sum.Tally),
            sum.Discrepancies.Ranked,
            sum.Noise.Ranked
        );
    }
}
