using Ficus.Compare;
using Ficus.Compare.Http;
using Ficus.Compare.Noise;

namespace Ficus.Gateway.Shadowing;

/// <summary>
/// Tells noise from real differences, by asking legacy again and seeing where it differs from itself.
/// </summary>
internal sealed class NoiseCheck(CompareThreads threads)
{
    public async Task<NoiseVerdict> RecheckAsync(
        ShadowJob job,
        CapturedResponse service,
        IReadOnlyList<Difference> differences,
        CancellationToken stop
    )
    {
        var inquiry = job.Lane.Noise.Open(job.Endpoint, differences);
        if (job.Reported is { } reported)
        {
            // The two rechecks are compared with each other, not with the caller's answer. Otherwise whatever a shadow
            // call's scope lacks would pass for noise, and excuse any service.
            if (reported.Rechecks is [var first, var second])
            {
                await ObserveAsync(first, second);
            }

            return inquiry.Conclude();
        }

        for (var round = 0; round < NoiseInquiry.MaxRechecks; round++)
        {
            if (!await MayRecheckAsync(job.Lane, inquiry, isFirst: round == 0, stop) || !job.Lane.IsOpen())
            {
                break;
            }

            // A legacy that fails or throttles is not asked again.
            var recheck = await ShadowSender.AskLegacyAgainAsync(job, stop);
            if (recheck.Response is not { } again || !await ObserveAsync(job.Legacy, again))
            {
                break;
            }
        }

        return inquiry.Conclude();

        Task<bool> ObserveAsync(CapturedResponse before, CapturedResponse again) =>
            threads.RunAsync(
                () =>
                    job.Compare(before, again) is { } drift
                    && inquiry.Observe(drift, () => job.Compare(again, service)),
                stop
            );
    }

    private static async Task<bool> MayRecheckAsync(
        ShadowLane lane,
        NoiseInquiry inquiry,
        bool isFirst,
        CancellationToken stop
    )
    {
        // A settled field is rechecked only if the rate limit allows it now. An open one is worth waiting for.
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

        await lane.RecheckQueue.WaitAsync(stop);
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
            lane.RecheckQueue.Release();
        }
    }
}
