using Ficus.Sync.Copying;
using Ficus.Sync.Sessions;

namespace Ficus.Sync.Working;

/// <summary>
/// Takes one step of the everyday work: a chunk of the backfill, or a batch of changes, and a page of a verify.
/// </summary>
internal sealed class CopyRunner(WorkerContext context)
{
    private const int RestPerSchemaCheck = 5;
    private const int ParkedRowsPerRetry = 100;

    // A throttled backfill takes small chunks often, rather than a large one and a long rest.
    private const int ThrottledChunksPerSecond = 4;

    private static readonly TimeSpan MinSchemaInterval = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    private DateTimeOffset _nextSchemaCheckAt;
    private DateTimeOffset _nextChunkAt;
    private long? _retriedAt;

    private TimeProvider Time => context.Time;

    private bool HasPageToVerify => context.Verification?.HasPageWaiting == true;

    /// <returns>How long to wait before the next step.</returns>
    public async Task<TimeSpan> StepAsync(Session session, DataState state)
    {
        var copier = await CopierAsync(session, state);
        var mayCopyBeAhead = state.Doubt == Doubt.CopyMayBeAhead;
        if (mayCopyBeAhead)
        {
            await copier.SkipLostKeysAsync();
        }

        if (state.IsPaused)
        {
            await copier.CountPendingAsync();
            return Pauses.WhenIdle;
        }

        // Only a repair that someone has asked for may overwrite such a copy.
        if (mayCopyBeAhead && state.Verifying is not { Repair: true })
        {
            await copier.CountPendingAsync();
            await VerifyAsync(session, copier, state, mayApply: false);
            return HasPageToVerify ? Pauses.None : Pauses.WhenIdle;
        }

        if (state.Stage == DataStage.Backfilling)
        {
            await copier.CountPendingAsync();
            return await BackfillAsync(await session.BackfillAsync(copier), session.Set, state);
        }

        return await StreamAsync(session, copier, state);
    }

    private static int MaxChunkRows(DataSetConfig set)
    {
        if (set.RowsPerSecond is not { } rate)
        {
            return set.Chunk;
        }

        return Math.Min(set.Chunk, (rate / ThrottledChunksPerSecond) + 1);
    }

    /// <summary>
    /// Reads the schemas again now and then, but never so often that a set of many tables does little else.
    /// </summary>
    private async Task<Copier> CopierAsync(Session session, DataState state)
    {
        var startedAt = Time.GetUtcNow();
        var isVerifyStarting = state.Verifying is not null && context.Verification is null && !state.IsPaused;
        var recheck = startedAt >= _nextSchemaCheckAt || isVerifyStarting;
        var copier = await session.CopierAsync(state, recheck);
        if (recheck)
        {
            var endedAt = Time.GetUtcNow();
            var rest = (endedAt - startedAt) * RestPerSchemaCheck;
            _nextSchemaCheckAt = endedAt + (rest > MinSchemaInterval ? rest : MinSchemaInterval);
        }

        return copier;
    }

    private async Task<TimeSpan> BackfillAsync(Backfill backfill, DataSetConfig set, DataState state)
    {
        var startedAt = Time.GetUtcNow();
        var untilNextChunk = _nextChunkAt - startedAt;
        if (untilNextChunk > TimeSpan.Zero)
        {
            return untilNextChunk < Pauses.WhenIdle ? untilNextChunk : Pauses.WhenIdle;
        }

        if (await backfill.CopyChunkAsync(MaxChunkRows(set)) is not { } rows)
        {
            context.Report();
            await context.Lease.SaveAsync(state, current => current with { Stage = DataStage.Streaming });
            await context.DisconnectAsync();
            return Pauses.None;
        }

        context.Reached("Chunk done");
        if (set.RowsPerSecond is { } rate)
        {
            _nextChunkAt = startedAt + TimeSpan.FromSeconds((double)rows / rate);
        }

        return Pauses.None;
    }

    private async Task<TimeSpan> StreamAsync(Session session, Copier copier, DataState state)
    {
        if (state.NeedsResync)
        {
            await copier.ResyncAllAsync(keepsExtraRows: state.Doubt == Doubt.OldCutover);
            context.Report();
            await context.Lease.SaveAsync(state, current => current with { NeedsResync = false });
        }

        var isRetryDue = _retriedAt is not { } retriedAt || Time.GetElapsedTime(retriedAt) >= RetryInterval;
        if (copier.State.Parked.Count > 0 && isRetryDue)
        {
            _retriedAt = Time.GetTimestamp();
            await copier.RetryParkedAsync(ParkedRowsPerRetry);
        }

        var changes = await copier.ApplyBatchAsync(_ => context.Reached("Batch applied"));
        await VerifyAsync(session, copier, state, mayApply: true);
        if (!changes.IsAll || HasPageToVerify)
        {
            return Pauses.None;
        }

        var isBusy = changes.Count > 0 || context.Verification is not null;
        return isBusy ? Pauses.AfterChanges : Pauses.WhenIdle;
    }

    /// <summary>Takes one step of the verify that was asked for, if any was.</summary>
    private async Task VerifyAsync(Session session, Copier copier, DataState state, bool mayApply)
    {
        if (state.Verifying is not { } request)
        {
            copier.Applier.Watcher = null;
            return;
        }

        context.Verification ??= new(request, copier, mayApply, session.OpenAsync);
        if (await context.Verification.StepAsync(copier, Time) is { } result)
        {
            // Marked, so that a restore to any moment before this one voids it.
            await copier.Owner.MarkAsync();
            await copier.Copy.MarkAsync();
            await session.ConfirmAllCapturedAsync(state);
            await context.FinishVerifyAsync(state, result);
        }
    }
}
