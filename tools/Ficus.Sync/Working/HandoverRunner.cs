using System.Data.Common;
using Ficus.Sync.Engines;

namespace Ficus.Sync.Working;

/// <summary>Performs one step of <see cref="Handover"/> in the databases, and saves the state that follows it.</summary>
internal sealed class HandoverRunner(Lease lease, Action<string> reached, TimeProvider time)
{
    /// <returns>False if there was nothing to do but wait.</returns>
    public async Task<bool> StepAsync(Session session, DataState state, CancellationToken stop)
    {
        var task = state.Task!;
        var left = Handover.Deadline(task, session.Set) - time.GetUtcNow();
        if (left <= TimeSpan.Zero)
        {
            await lease.SaveAsync(state, now =>
                Handover.GiveUp(now, $"{Handover.TimeoutReason(task, session.Set)} {lease.Progress.Waiting}".TrimEnd())
            );
            return true;
        }

        var effect = Handover.EffectOf(task);
        if (effect == Effect.Wait)
        {
            return false;
        }

        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(stop);
        deadline.CancelAfter(left ?? Timeout.InfiniteTimeSpan);
        session.Use(deadline.Token);
        try
        {
            await PerformAsync(effect, session, state);
        }
        catch (Exception error)
            when (left is not null
                && (
                    error is HaltException
                    || (error is DbException && !Database.IsTransient(error) && !deadline.IsCancellationRequested)
                )
            )
        {
            await lease.SaveAsync(state, now => Handover.GiveUp(now, Faults.Describe(error)));
            throw;
        }
        finally
        {
            session.Use(stop);
        }

        reached($"{effect} done");
        var saved = await lease.SaveAsync(state, now => Handover.Advance(now, time.GetUtcNow()));
        reached($"{saved.Task?.Step.ToString() ?? "End"} saved");
        return true;
    }

    private async Task PerformAsync(Effect effect, Session session, DataState state)
    {
        if (effect is Effect.Fence or Effect.Open)
        {
            // Columns in one row are always in step, so either side may write them, and nothing is fenced.
            var role = effect == Effect.Fence ? Role.Copy : Role.Owner;
            if (!session.Set.IsInPlace)
            {
                await (await session.SideAsync(state.Owner)).SetRoleAsync(
                    role,
                    startAfresh: state.Task!.Step == DataStep.Flipped
                );
            }

            return;
        }

        var copier = await session.CopierAsync(state, recheck: effect == Effect.CatchUp);
        await copier.CatchUpAsync();
        if (effect == Effect.CatchUp)
        {
            // Whatever would make the fence wait is moved aside now, while no write is held.
            await copier.Copy.MakeWayAsync();
            await copier.Owner.MakeWayAsync();
            await copier.CatchUpAsync();
        }

        await copier.RetryParkedAsync(int.MaxValue);
        lease.Progress = copier.Describe(lease.Progress);
        if (lease.Progress.ParkedRows is [var parked, ..])
        {
            throw new HaltException(
                $"A row cannot be copied, and would be lost: {parked.Table} ({parked.Key}): {parked.Reason}"
            );
        }

        // Also done before writes are held, so that a missing permission or a cold start costs no client anything.
        await copier.AdvanceSequencesAsync();
        await session.ConfirmContinuityAsync(state);
    }
}
