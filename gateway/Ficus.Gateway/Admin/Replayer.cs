using Ficus.AdminApi.Views;
using Ficus.Compare;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Gateway.Http;
using Ficus.Gateway.Shadowing;
using Ficus.Gateway.Snapshots;

namespace Ficus.Gateway.Admin;

internal sealed class Replayer(CompareThreads threads, ReplayCache kept, SnapshotProvider snapshots, TimeProvider time)
{
    /// <exception cref="BadHttpRequestException">There is nothing that may be sent.</exception>
    public async Task<ReplayView> ReplayAsync(
        RoutingSnapshot snapshot,
        LiveRoute route,
        Discrepancy discrepancy,
        Exhibit? exhibit,
        CancellationToken cancellation
    )
    {
        if (route.Config.Service is null || route.State.Stage == Stage.Decommissioned)
        {
            throw new BadHttpRequestException($"'{route.Name}' no longer has two sides to ask.");
        }

        var original = kept.Find(route.Name, discrepancy.Id);
        var (request, usualStatus) = original
            ?? FromStore(exhibit, snapshot)
            ?? throw new BadHttpRequestException(
                "No request is kept that may be sent again: it was a write, or its address was redacted. Copy it as curl instead."
            );
        var lane = route.Lane
            ?? snapshots.NewLane(
                route.Config,
                route.State,
                route.Data,
                snapshot.Loaded,
                snapshot.Backends,
                snapshot.Redactor
            );
        var job = new ShadowJob(lane, request, null!, time.GetUtcNow(), TimeSpan.Zero, MeteredUser: null);
        await lane.Rechecks.WaitAsync(cancellation);
        var first = await ShadowSender.AskLegacyAgainAsync(job, cancellation);
        var second = await ShadowSender.AskServiceAsync(job, cancellation);
        if ((first.Response, second.Response) is not ({ } legacy, { } service))
        {
            var outcome =
                first.Response is not null && discrepancy.Kind == DifferenceKinds.Failed
                    ? ReplayOutcome.StillThere
                    : ReplayOutcome.Inconclusive;
            return new(
                outcome,
                first.Response is null
                    ? $"Legacy gave no answer: {first.Cause}."
                    : $"The service gave no answer: {second.Cause}.",
                null
            );
        }

        return await threads.RunAsync(
            () =>
                Judge(
                    job with
                    {
                        Legacy = legacy,
                    },
                    service,
                    discrepancy,
                    usualStatus,
                    hasCredentials: original is not null
                ),
            cancellation
        );
    }

    private static (CapturedRequest, int)? FromStore(Exhibit? exhibit, RoutingSnapshot snapshot)
    {
        if (exhibit?.Request is { } stored && RequestTraits.IsSafe(exhibit.Method))
        {
            return (
                new(
                    exhibit.Method,
                    IsHttps: false,
                    snapshot.Config.Listen,
                    Target.Parse(stored.ForLegacy),
                    Target.Parse(stored.ForService),
                    stored.Headers,
                    Body: null
                ),
                exhibit.LegacyStatus
            );
        }

        return null;
    }

    private ReplayView Judge(
        ShadowJob job,
        CapturedResponse service,
        Discrepancy discrepancy,
        int usualStatus,
        bool hasCredentials
    )
    {
        var differences = job.Lane.Comparer.Compare(job.Legacy, service, job.Request.PublicUrl);
        var findings = Findings.Of(job, new(differences ?? [], []), time.GetUtcNow());
        var (outcome, summary) = findings switch
        {
            _ when findings.Exists(finding => finding.Id == discrepancy.Id) => (
                ReplayOutcome.StillThere,
                "The discrepancy is still there."
            ),

            // Two sides that both refuse a stale login would otherwise look like a fix.
            _ when job.Legacy.Status != usualStatus => (
                ReplayOutcome.Inconclusive,
                $"Legacy now answers {job.Legacy.Status}, not {usualStatus}, so this says nothing. "
                    + (
                        hasCredentials
                            ? "The request's credentials may have expired."
                            : "It was sent without its credentials, which are never stored."
                    )
            ),
            _ when differences is null => (ReplayOutcome.Inconclusive, "Legacy's answer is now too large to compare."),
            _ when job.Legacy.Status != service.Status && discrepancy.Kind != DifferenceKinds.Failed => (
                ReplayOutcome.Inconclusive,
                $"The service now answers {service.Status}, and legacy {job.Legacy.Status}."
            ),
            [] => (ReplayOutcome.Gone, "The discrepancy is gone, and the two answers match."),
            _ => (
                ReplayOutcome.Gone,
                "The discrepancy is gone. The answers still differ elsewhere, which may be noise."
            ),
        };
        return new(
            outcome,
            summary,
            Findings.ExhibitOf(job, service, findings, time.GetUtcNow()) with
            {
                Request = null,
            }
        );
    }
}
