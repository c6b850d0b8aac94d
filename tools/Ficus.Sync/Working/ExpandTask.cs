using Ficus.Sync.Engines;
using Ficus.Sync.Sessions;
using Ficus.Sync.Sides;

namespace Ficus.Sync.Working;

/// <summary>Installs what sync needs. On a set that is under way, it mends what has drifted since.</summary>
internal sealed class ExpandTask(Session session, Lease lease)
{
    private IMoveStrategy Strategy => session.Strategy;

    /// <returns>The state that follows.</returns>
    public async Task<DataState> RunAsync(DataState state)
    {
        var isFirst = state.Stage == DataStage.Idle;
        var service = await session.SideAsync(Side.Service, mayCreate: isFirst && session.Set.From != session.Set.To);
        var legacy = await session.SideAsync(Side.Legacy);
        var plan = await session.PlanAsync(inspect: true);
        if (!isFirst)
        {
            var detector = await session.DetectorAsync(state);
            await detector.CheckRevisionsAsync();
            if (await SchemaDrift.FindAsync(session, plan, state) is not { } drift)
            {
                await detector.CheckFingerprintsAsync();
                return Doubts.AfterExpand(state);
            }

            if (state.Owner == Side.Service)
            {
                await Strategy.CheckLateExpandAsync(plan, state, new(legacy.Database, service.Database));
            }

            // On record first, since installing wipes out the signs of it.
            var change = new UncapturedChange(
                drift,
                await MayHaveBeenRestoredAsync(await session.SideAsync(state.Owner))
            );
            state = await lease.SaveAsync(state, current => Doubts.Void(current, change, Strategy.SharesRows));
        }

        plan = await Strategy.InstallAsync(session, plan, state.Owner);
        await legacy.RestoreRevisionAsync();
        await service.RestoreRevisionAsync();
        var stage = isFirst ? DataStage.Backfilling : state.Stage;
        return Doubts.AfterExpand(state) with { Stage = stage, Mapping = plan.Mapping, Reach = plan.Reach };
    }

    /// <summary>True of a side whose state table is gone, or one of whose tables is another one now.</summary>
    private static async Task<bool> MayHaveBeenRestoredAsync(SideDatabase side)
    {
        if (!await side.IsInstalledAsync())
        {
            return true;
        }

        if (await side.RecordedFingerprintAsync() is not { } recorded)
        {
            return false;
        }

        var changes = (await side.CurrentFingerprintAsync()).ChangesSince(recorded);

        // Where the engine gives a table no identity, another table has other storage and other triggers.
        bool HasOtherStorageAndTriggers(ChangedPart change) =>
            change.Part == Fingerprint.Storage && changes.Contains(change with { Part = Fingerprint.Triggers });

        return changes.Exists(change => change.Part == Fingerprint.Identity || HasOtherStorageAndTriggers(change));
    }
}
