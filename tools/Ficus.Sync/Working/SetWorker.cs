using System.Data.Common;
using Ficus.Store;
using Ficus.Sync.Copying;
using Ficus.Sync.Engines;
using Ficus.Sync.Verifying;
using Microsoft.Extensions.Logging;

namespace Ficus.Sync.Working;

/// <summary>Works on one data set for as long as it holds the lease: reads the state, takes one short step, and starts over.</summary>
internal sealed class SetWorker(
    Lease lease,
    Func<DataSetConfig?> readConfig,
    string baseDirectory,
    ILogger logger,
    TimeProvider time
) : IAsyncDisposable
{
    private const int RestPerSchemaCheck = 5;

    private static readonly TimeSpan Soon = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan AfterChanges = TimeSpan.FromMilliseconds(15);
    private static readonly TimeSpan WhenIdle = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan AfterFault = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan SchemaInterval = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    private readonly KnownRevisions _revisions = new(lease.Progress.Revisions);
    private Session? _session;
    private Verification? _verification;
    private DateTimeOffset _nextSchemaCheckAt;
    private long _retriedAt;
    private DateTimeOffset _nextChunkAt;

    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            DataState? state = null;
            TimeSpan pause;
            try
            {
                state = await lease.ReadAsync();
                if (!state.NeedsWorker)
                {
                    lease.Progress = new();
                    return;
                }

                pause = await StepOrRaiseDoubtAsync(state, stop);
                Report(halted: null, waiting: null);
            }
            catch (Exception error) when (error is not LeaseLostException && !stop.IsCancellationRequested)
            {
                pause = state?.HoldsWrites == true ? 10 * Soon : AfterFault;
                await RecoverAsync(state, error);
            }

            await Task.Delay(pause, time, stop);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (Interlocked.Exchange(ref _verification, null)?.DisposeAsync() ?? default);
        await (Interlocked.Exchange(ref _session, null)?.DisposeAsync() ?? default);
    }

    private async Task<TimeSpan> StepOrRaiseDoubtAsync(DataState state, CancellationToken stop)
    {
        var set =
            readConfig() is { } config && config.Layout == state.Layout
                ? config
                : throw new HaltException(
                    $"This worker's file does not have the data set as it was expanded: {state.Layout}"
                );
        if (state.Format < Doubts.CurrentFormat)
        {
            await lease.SaveAsync(state, Doubts.Upgrade);
            return TimeSpan.Zero;
        }

        try
        {
            return await StepAsync(set, state, stop);
        }
        catch (UncapturedChangeException found)
        {
            // The databases keep the signs of it until the store has it, so no crash can lose it.
            logger.Troubled(lease.Name, "in doubt", found.Message, "");
            if (await lease.TrySaveAsync(state, now => Doubts.Raise(now, found.Change, set.IsInPlace)))
            {
                await found.AcceptAsync();
            }

            await DisposeAsync();
            return TimeSpan.Zero;
        }
    }

    private async Task<TimeSpan> StepAsync(DataSetConfig set, DataState state, CancellationToken stop)
    {
        if (
            !ReferenceEquals(_session?.Set, set)
            || (_verification is not null && _verification.Request != state.Verifying)
        )
        {
            await DisposeAsync();
        }

        var session = _session ??= new(set, baseDirectory, lease.Epoch, _revisions, time);
        session.Use(stop);
        switch (state.Task?.Action)
        {
            case DataAction.Cutover or DataAction.Rollback:
                await (Interlocked.Exchange(ref _verification, null)?.DisposeAsync() ?? default);
                return await new HandoverRunner(lease, Reached, time).StepAsync(session, state, stop)
                    ? TimeSpan.Zero
                    : Soon;
            case not null:
                await ChangeSchemaAsync(set, state, stop);
                return TimeSpan.Zero;
        }

        var copier = await CopierAsync(session, state);
        if (state.Doubt == Doubt.CopyMayBeAhead)
        {
            await copier.SkipLostKeysAsync();
        }

        var awaitsPerson = state.Doubt == Doubt.CopyMayBeAhead && state.Verifying is not { Repair: true };
        if (state.IsPaused || awaitsPerson || state.Stage == DataStage.Backfilling)
        {
            await copier.CountPendingAsync();
        }

        if (state.IsPaused)
        {
            return WhenIdle;
        }

        if (awaitsPerson)
        {
            await VerifyAsync(session, copier, state, mayApply: false);
            return _verification?.HasPageWaiting == true ? TimeSpan.Zero : WhenIdle;
        }

        return state.Stage == DataStage.Backfilling
            ? await BackfillAsync(await session.BackfillAsync(copier), set, state)
            : await StreamAsync(session, copier, state);
    }

    /// <summary>Reads the schemas again now and then, but never so often that a set of many tables does little else.</summary>
    private async Task<Copier> CopierAsync(Session session, DataState state)
    {
        var startedAt = time.GetUtcNow();
        var isVerifyStarting = state.Verifying is not null && _verification is null && !state.IsPaused;
        var recheck = startedAt >= _nextSchemaCheckAt || isVerifyStarting;
        var copier = await session.CopierAsync(state, recheck);
        if (recheck)
        {
            var rest = (time.GetUtcNow() - startedAt) * RestPerSchemaCheck;
            _nextSchemaCheckAt = time.GetUtcNow() + (rest > SchemaInterval ? rest : SchemaInterval);
        }

        return copier;
    }

    private async Task ChangeSchemaAsync(DataSetConfig set, DataState state, CancellationToken stop)
    {
        // Schemas are read afresh, before and after.
        await DisposeAsync();
        var session = _session = new(set, baseDirectory, lease.Epoch, _revisions, time);
        session.Use(stop);
        await new SchemaTaskRunner(lease, _revisions, Reached).StepAsync(session, state);
        await DisposeAsync();
    }

    private async Task<TimeSpan> BackfillAsync(Backfill backfill, DataSetConfig set, DataState state)
    {
        var startedAt = time.GetUtcNow();
        if (startedAt < _nextChunkAt)
        {
            return TimeSpan.FromTicks(Math.Min((_nextChunkAt - startedAt).Ticks, WhenIdle.Ticks));
        }

        // A throttled backfill takes small chunks often, rather than a large one and a long rest.
        if (await backfill.CopyChunkAsync(Math.Min(set.Chunk, (set.RowsPerSecond / 4) + 1 ?? int.MaxValue)) is { } rows)
        {
            Reached("Chunk done");
            _nextChunkAt = startedAt + TimeSpan.FromSeconds((double)rows / set.RowsPerSecond ?? 0);
            return TimeSpan.Zero;
        }

        Report(halted: null, waiting: null);
        await lease.SaveAsync(state, now => now with { Stage = DataStage.Streaming });
        await DisposeAsync();
        return TimeSpan.Zero;
    }

    private async Task<TimeSpan> StreamAsync(Session session, Copier copier, DataState state)
    {
        if (state.NeedsResync)
        {
            await copier.ResyncAllAsync(keepsExtraRows: state.Doubt == Doubt.OldCutover);
            Report(halted: null, waiting: null);
            await lease.SaveAsync(state, now => now with { NeedsResync = false });
        }

        if (copier.Applier.Parked.Count > 0 && IsDue(ref _retriedAt, RetryInterval))
        {
            await copier.RetryParkedAsync(most: 100);
        }

        var (count, isAll) = await copier.PumpAsync(_ => Reached("Batch applied"));
        await VerifyAsync(session, copier, state, mayApply: true);
        if (!isAll || _verification?.HasPageWaiting == true)
        {
            return TimeSpan.Zero;
        }

        if (count > 0 || _verification is not null)
        {
            return AfterChanges;
        }

        return WhenIdle;
    }

    /// <summary>Takes one step of the verify that was asked for, if any was.</summary>
    private async Task VerifyAsync(Session session, Copier copier, DataState state, bool mayApply)
    {
        if (state.Verifying is not { } request)
        {
            copier.Applier.Watcher = null;
            return;
        }

        _verification ??= new(request, copier, mayApply, session.OpenAsync);
        if (await _verification.StepAsync(copier, time) is { } result)
        {
            // Marked, so that a restore to any moment before this one voids it.
            await copier.Owner.MarkAsync();
            await copier.Copy.MarkAsync();
            await session.ConfirmContinuityAsync(state);
            await FinishVerifyAsync(state, result);
        }
    }

    private async Task FinishVerifyAsync(DataState state, VerifyResult result)
    {
        Report(lease.Progress.Halted, lease.Progress.Waiting);
        var isInPlace = _session?.Set.IsInPlace == true;
        await lease.SaveAsync(state, now =>
            now.Verifying?.Id == result.Id ? Doubts.AfterVerify(now, result, isInPlace) : now
        );
        await (Interlocked.Exchange(ref _verification, null)?.DisposeAsync() ?? default);
    }

    /// <summary>Outages and locks are waited out. Anything else fails the task or the verify in hand, or else halts sync until it is mended.</summary>
    private async Task RecoverAsync(DataState? state, Exception error)
    {
        var isPassing =
            Database.IsTransient(error)
            || error is StoreUnavailableException or StoreConflictException or OperationCanceledException;
        var reason =
            error is HaltException or DbException || isPassing
                ? Faults.Describe(error)
                : $"Ficus met a fault ({error.GetType().Name}); see the worker's log.";
        if (reason != (isPassing ? lease.Progress.Waiting : lease.Progress.Halted))
        {
            logger.Troubled(
                lease.Name,
                isPassing ? "waiting" : "halted",
                reason,
                error is HaltException or DbException || isPassing ? "" : error.StackTrace
            );
        }

        Report(halted: isPassing ? null : reason, waiting: isPassing ? reason : null);
        try
        {
            // What was parked before the fault stays parked, so that the next attempt gets further.
            if (error is HaltException && _session?.Copier is { } copier)
            {
                await copier.SaveParkedAsync();
            }

            if (!isPassing && state is { Task.Action: DataAction.Expand or DataAction.Contract or DataAction.Abort })
            {
                if (state is { Stage: DataStage.Idle, Task.Action: DataAction.Expand } && _session is not null)
                {
                    await Installer.UndoExpandAsync(_session);
                }

                await lease.SaveAsync(state, now => now with { Task = null, Failure = reason });
            }
            else if (!isPassing && state is { Task: null, Verifying: { } request })
            {
                await FinishVerifyAsync(state, new(request.Id, time.GetUtcNow(), [], [], reason));
            }
        }
        catch (Exception second)
            when (second
                    is StoreUnavailableException
                        or StoreConflictException
                        or DbException
                        or IOException
                        or HaltException
            )
        {
            // The next round meets the same fault, and tries again.
        }

        // While writes are held, a lock that was not granted is tried again without the cost of reconnecting.
        await (
            isPassing && state?.HoldsWrites == true && _session?.IsConnected == true && error is DbException
                ? default
                : DisposeAsync()
        );
    }

    private void Report(string? halted, string? waiting) =>
        lease.Progress = (_session?.Copier?.Describe(lease.Progress) ?? lease.Progress) with
        {
            Halted = halted,
            Waiting = waiting,
            Verified = _verification?.RowsRead ?? 0,
            Revisions = _revisions.Now,
        };

    private void Reached(string step) => logger.Reached(lease.Name, step);

    private bool IsDue(ref long lastTime, TimeSpan interval)
    {
        var isDue = lastTime == 0 || time.GetElapsedTime(lastTime) >= interval;
        lastTime = isDue ? time.GetTimestamp() : lastTime;
        return isDue;
    }
}
