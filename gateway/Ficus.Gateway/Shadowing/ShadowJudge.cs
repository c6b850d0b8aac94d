using Ficus.Compare;
using Ficus.Compare.Noise;
using Ficus.Core.Evidence;
using Ficus.Core.Text;
using Ficus.Gateway.Http;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Recording;

namespace Ficus.Gateway.Shadowing;

/// <summary>Takes one job from the service's answer to a recorded verdict.</summary>
internal sealed class ShadowJudge(CompareThreads threads, LagCheck lag, ReplayCache kept, ILoggerFactory loggers)
{
    // Comparing this many bytes takes an event loop less time than handing them to another thread would.
    private const int MaxBytesComparedInline = 256 << 10;

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);

    /// <summary>A validator belongs to the side that issued it, so an answer that turns on one says nothing about the other side.</summary>
    public static bool AnswersCondition(IEnumerable<KeyValuePair<string, string>> requestHeaders, int status) =>
        status
            is StatusCodes.Status304NotModified
                or StatusCodes.Status412PreconditionFailed
                or StatusCodes.Status206PartialContent
        && requestHeaders.Any(header => header.Key.StartsWith("If-", StringComparison.OrdinalIgnoreCase));

    /// <returns>Why it was skipped, or null if a verdict was recorded.</returns>
    public async Task<SkipReason?> JudgeAsync(ShadowJob job, CancellationToken stop)
    {
        if (!job.Lane.IsOpen())
        {
            return SkipReason.Stopped;
        }

        var group = job.Lane.Counters.Verdicts.Begin();
        try
        {
            return await JudgeAsync(job, job.Reported?.Service ?? await ShadowSender.AskServiceAsync(job, stop), stop);
        }
        finally
        {
            PendingComparisons.End(group);
        }
    }

    private async ValueTask<SkipReason?> JudgeAsync(ShadowJob job, CopyResult answer, CancellationToken stop)
    {
        if (answer.Response is not { } service)
        {
            var failure = new Difference(
                DifferenceKinds.Failed,
                job.Reported?.Failure ?? FicusJson.Name(answer.Result),
                $"{job.Legacy.Status}",
                answer.Cause
            )
            {
                IsHarmless = true,
            };
            return await RecordAsync(job, Outcome.Failed, answer, new([failure], []), stop);
        }

        if (
            AnswersCondition(job.Request.Headers, service.Status)
            || (
                AnswersCondition(job.Request.Headers, job.Legacy.Status)
                && service.Status < StatusCodes.Status500InternalServerError
            )
        )
        {
            return SkipReason.Conditional;
        }

        // Only now, when no comparer has seen them, can the buffers be used again.
        if (service.Body.Length <= MaxBytesComparedInline && ResponseComparer.AreIdentical(job.Legacy, service))
        {
            BodyBuffers.Return(job.Legacy.Body);
            BodyBuffers.Return(service.Body);
            return RecordMatch(job, answer);
        }

        return await CompareAsync(job, answer, service, stop);
    }

    private static SkipReason? RecordMatch(ShadowJob job, CopyResult answer)
    {
        // Noted again ever more rarely, in case the first note was dropped.
        if (long.IsPow2(job.Lane.Noise.Count(job.Endpoint)))
        {
            job.Lane.Window.Exercised(job.Endpoint, job.Lane.Redactor);
        }

        job.Lane.Window.Match(job.Lane.Time.GetUtcNow(), job.Legacy.Status, job.LegacyLatency, answer.Latency);
        if (job.MeteredUser is var (meter, user) && job.Legacy.Status < StatusCodes.Status500InternalServerError)
        {
            meter.Compared(user, hasMatched: true);
        }

        return null;
    }

    private async Task<SkipReason?> CompareAsync(
        ShadowJob job,
        CopyResult answer,
        CapturedResponse service,
        CancellationToken stop
    )
    {
        if (await threads.RunAsync(() => Compare(job, job.Legacy, service), stop) is not { } differences)
        {
            return SkipReason.ResponseTooLarge;
        }

        if (differences.Count == 0)
        {
            return RecordMatch(job, answer);
        }

        var verdict =
            job.Lane.Route.Compare.LearnNoise && (job.Reported is not null || RequestTraits.IsSafe(job.Request.Method))
                ? await SortOutNoiseAsync(job, service, differences, stop)
                : new(differences, []);
        if (verdict.Real.Count > 0 && job.Lane.Data is { } data && job.Lane.IsOpen())
        {
            if (await lag.RecheckAsync(job, data, service, verdict, stop) is not { } settled)
            {
                return SkipReason.SyncLag;
            }

            verdict = settled;
        }

        // Stopping cut its rechecks short, so what looks real may be noise.
        if (!job.Lane.IsOpen())
        {
            return SkipReason.Stopped;
        }

        return await RecordAsync(
            job,
            verdict.Real.Count > 0 ? Outcome.Mismatched
                : verdict.Noise.Count > 0 ? Outcome.Noise
                : Outcome.Matched,
            answer,
            verdict,
            stop
        );
    }

    private static IReadOnlyList<Difference>? Compare(
        ShadowJob job,
        CapturedResponse expected,
        CapturedResponse actual
    ) => job.Lane.Comparer.Compare(expected, actual, job.Request.PublicUrl);

    private async Task<NoiseVerdict> SortOutNoiseAsync(
        ShadowJob job,
        CapturedResponse service,
        IReadOnlyList<Difference> differences,
        CancellationToken stop
    )
    {
        var inquiry = job.Lane.Noise.Open(job.Endpoint, differences);
        Task<bool> ObserveAsync(CapturedResponse before, CapturedResponse again) =>
            threads.RunAsync(
                () =>
                    Compare(job, before, again) is { } drift
                    && inquiry.Observe(drift, () => Compare(job, again, service)),
                stop
            );

        if (job.Reported is { } reported)
        {
            // Not against the caller's answer: whatever a shadow's scope lacks would then pass for noise, and excuse any service.
            if (reported.Rechecks is [var first, var second])
            {
                await ObserveAsync(first, second);
            }

            return inquiry.Conclude();
        }

        for (
            var round = 0;
            round < NoiseInquiry.MaxRechecks && await MayRecheckAsync(job.Lane, inquiry, isFirst: round == 0, stop);
            round++
        )
        {
            if (
                !job.Lane.IsOpen()
                || (await ShadowSender.AskLegacyAgainAsync(job, stop)).Response is not { } again
                || !await ObserveAsync(job.Legacy, again)
            )
            {
                // A legacy that fails or throttles is not pressed further.
                break;
            }
        }

        return inquiry.Conclude();
    }

    private static async Task<bool> MayRecheckAsync(
        ShadowLane lane,
        NoiseInquiry inquiry,
        bool isFirst,
        CancellationToken stop
    )
    {
        // A settled field is rechecked only if the limit allows it now; an open one is worth waiting for.
        if (!inquiry.NeedsRecheck)
        {
            return isFirst && lane.Rechecks.TryTake(out _);
        }

        // An inquiry under way goes first, since its verdict may settle the fields of all that wait.
        if (!isFirst)
        {
            await lane.Rechecks.WaitAsync(stop);
            return true;
        }

        await lane.RecheckLine.WaitAsync(stop);
        try
        {
            if (!inquiry.NeedsRecheck)
            {
                return lane.Rechecks.TryTake(out _);
            }

            await lane.Rechecks.WaitAsync(stop);
            return true;
        }
        finally
        {
            lane.RecheckLine.Release();
        }
    }

    // Redacting takes time and the recorder a lock, so neither may happen on the pool that serves clients.
    private Task<SkipReason?> RecordAsync(
        ShadowJob job,
        Outcome outcome,
        CopyResult answer,
        NoiseVerdict verdict,
        CancellationToken stop
    ) =>
        threads.RunAsync<SkipReason?>(
            () =>
            {
                var now = job.Lane.Time.GetUtcNow();
                var findings = Findings.Of(job, verdict, now);
                List<string> real = [.. findings.Where(finding => !finding.IsNoise).Select(finding => finding.Id)];
                var exhibit =
                    real.Count > 0 && job.Lane.Window.ClaimExhibit(real)
                        ? new PackedExhibit(
                            Guid.NewGuid(),
                            real,
                            Findings.ExhibitOf(job, answer.Response, findings, now).Pack()
                        )
                        : null;
                kept.Keep(job, real);
                if (outcome != Outcome.Failed)
                {
                    job.Lane.Window.Exercised(job.Endpoint, job.Lane.Redactor);
                }

                if (outcome == Outcome.Mismatched)
                {
                    job.Lane.Mismatches.Charge();
                }

                job.Lane.Window.Record(
                    outcome,
                    now,
                    job.Legacy.Status,
                    job.LegacyLatency,
                    answer.Response is null ? null : answer.Latency,
                    findings,
                    exhibit
                );

                // Server errors have a check of their own, which knows when both sides have them.
                if (
                    job.MeteredUser is var (meter, user)
                    && answer.Response is { } service
                    && Math.Max(job.Legacy.Status, service.Status) < StatusCodes.Status500InternalServerError
                )
                {
                    meter.Compared(user, hasMatched: real.All(job.Lane.IsAccepted));
                }

                if (outcome is Outcome.Mismatched or Outcome.Failed && job.Lane.MismatchLog.TryTake(out var suppressed))
                {
                    _logger.Mismatch(
                        job.Lane.Route.Name,
                        UserText.Printable(job.Lane.Redactor.Url(job.Endpoint)),
                        verdict.Real.Count,
                        findings[0].Kind,
                        findings[0].Path,
                        Findings.CorrelationOf(job),
                        suppressed
                    );
                }

                return null;
            },
            stop
        );
}
