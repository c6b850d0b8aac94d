using Ficus.Compare.Http;
using Ficus.Compare.Noise;
using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Recording;

namespace Ficus.Gateway.Shadowing;

/// <summary>Passes a comparison's verdict on to the evidence window, the guard and the log.</summary>
internal sealed class VerdictRecorder(CompareThreads threads, ReplayCache replays, ILoggerFactory loggers)
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);

    /// <summary>For answers with no differences at all. It takes no lock, so an event loop may call it.</summary>
    public static void RecordMatch(ShadowJob job, CopyResult answer)
    {
        // The endpoint is noted again ever more rarely, in case the first note was dropped.
        if (long.IsPow2(job.Lane.Noise.Count(job.Endpoint)))
        {
            job.Lane.Window.RecordEndpoint(job.Endpoint, job.Lane.Redactor);
        }

        job.Lane.Window.Match(job.Lane.Time.GetUtcNow(), job.Legacy.Status, job.LegacyLatency, answer.Latency);
        if (job.MeteredUser is { } metered && !IsServerError(job.Legacy))
        {
            metered.Meter.Compared(metered.User, hasMatched: true);
        }
    }

    // Redacting takes time and the window takes a lock, so neither may happen on the threads that serve clients.
    public Task RecordAsync(
        ShadowJob job,
        Outcome outcome,
        CopyResult answer,
        NoiseVerdict verdict,
        CancellationToken stop
    ) => threads.RunAsync(() => Record(job, outcome, answer, verdict), stop);

    private void Record(ShadowJob job, Outcome outcome, CopyResult answer, NoiseVerdict verdict)
    {
        var lane = job.Lane;
        var now = lane.Time.GetUtcNow();
        var findings = Findings.Of(job, verdict, now);
        List<string> realIds = [.. findings.Where(finding => !finding.IsNoise).Select(finding => finding.Id)];
        PackedExhibit? exhibit = null;
        if (realIds.Count > 0 && lane.Window.ClaimExhibit(realIds))
        {
            exhibit = new(Guid.NewGuid(), realIds, Findings.ExhibitOf(job, answer.Response, findings, now).Pack());
        }

        replays.Keep(job, realIds);
        if (outcome != Outcome.Failed)
        {
            lane.Window.RecordEndpoint(job.Endpoint, lane.Redactor);
        }

        if (outcome == Outcome.Mismatched)
        {
            lane.Mismatches.Charge();
        }

        TimeSpan? serviceLatency = answer.Response is null ? null : answer.Latency;
        lane.Window.Record(outcome, now, job.Legacy.Status, job.LegacyLatency, serviceLatency, findings, exhibit);
        TellGuard(job, answer.Response, realIds);
        if (outcome is Outcome.Mismatched or Outcome.Failed)
        {
            LogMismatch(job, verdict.Real.Count, findings);
        }
    }

    private static void TellGuard(ShadowJob job, CapturedResponse? service, List<string> realIds)
    {
        // The guard has a separate check for server errors, which knows when both sides have them.
        if (service is null || IsServerError(service) || IsServerError(job.Legacy))
        {
            return;
        }

        if (job.MeteredUser is { } metered)
        {
            metered.Meter.Compared(metered.User, hasMatched: realIds.All(job.Lane.IsAccepted));
        }
    }

    private void LogMismatch(ShadowJob job, int differences, List<Finding> findings)
    {
        if (job.Lane.MismatchLog.TryTake(out var suppressed))
        {
            var endpoint = UserText.Printable(job.Lane.Redactor.Url(job.Endpoint));
            _logger.Mismatch(
                job.Lane.Route.Name,
                endpoint,
                differences,
                findings[0].Kind,
                findings[0].Path,
                Findings.CorrelationOf(job),
                suppressed
            );
        }
    }

    private static bool IsServerError(CapturedResponse response) =>
        response.Status >= StatusCodes.Status500InternalServerError;
}
