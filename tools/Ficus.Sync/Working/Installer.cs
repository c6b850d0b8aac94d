using System.Data.Common;
using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Working;

/// <summary>Expand, contract and abort: the steps that change schemas. Each can be run again after a crash.</summary>
internal static class Installer
{
    /// <param name="session">The connections.</param>
    /// <param name="state">The state as it was seen.</param>
    /// <param name="record">Saves a change of the state while the task goes on, and gives the result.</param>
    public static async Task<DataState> ExpandAsync(
        Session session,
        DataState state,
        Func<Func<DataState, DataState>, Task<DataState>> record
    )
    {
        var isFirst = state.Stage == DataStage.Idle;
        var service = await session.SideAsync(Side.Service, mayCreate: isFirst && session.Set.From != session.Set.To);
        var legacy = await session.SideAsync(Side.Legacy);
        var plan = await session.PlanAsync(inspect: true);
        if (!isFirst)
        {
            var continuity = await session.ContinuityAsync(state);
            await continuity.CheckRevisionsAsync();
            if (await session.FindDriftAsync(plan, state) is not { } drift)
            {
                await continuity.CheckFingerprintsAsync();
                return Doubts.AfterExpand(state);
            }

            if (state.Owner == Side.Service)
            {
                await LateExpand.CheckAsync(plan, state, legacy.Database, service.Database);
            }

            // On record first, since installing wipes out the signs of it.
            var change = await DescribeDriftAsync(session, state, drift);
            state = await record(now => Doubts.Void(now, change, session.Set.IsInPlace));
        }

        if (session.Set.IsInPlace)
        {
            plan = await PairedColumns.InstallAsync(session, legacy, plan);
        }
        else
        {
            // Planned again inside the transaction, now that 'reverse' has a table to be tried on.
            await service.Database.InTransactionAsync(writes: true, async () =>
            {
                await service.Database.RunAsync(plan.Tables.SelectMany(table => table.CreateSql));
                plan = await session.PlanAsync();
            });

            // The copy is fenced first, so that there is never a moment with two owners.
            var (owner, copy) = state.Owner == Side.Legacy ? (legacy, service) : (service, legacy);
            await new SideInstaller(copy).InstallCaptureAsync(Role.Copy);
            await new SideInstaller(owner).InstallCaptureAsync(Role.Owner);
        }

        await legacy.RestoreRevisionAsync();
        await service.RestoreRevisionAsync();
        var stage = isFirst ? DataStage.Backfilling : state.Stage;
        return Doubts.AfterExpand(state) with { Stage = stage, Mapping = plan.Mapping, Reach = plan.Reach };
    }

    /// <summary>A first expand that fails may have fenced the service's tables, and begun to capture legacy's.</summary>
    public static async Task UndoExpandAsync(Session session)
    {
        foreach (var name in session.Set.IsInPlace ? [] : new[] { Side.Legacy, Side.Service })
        {
            try
            {
                // Giving legacy its role is expand's last act, so a legacy that has one is not this expand's work.
                var side = await session.SideAsync(name);
                if (name == Side.Service || await side.ReadRoleAsync() is null)
                {
                    await new SideInstaller(side).UninstallAsync(keepFence: false, []);
                }
            }
            catch (Exception error)
                when (error is HaltException || (error is DbException && !Database.IsTransient(error)))
            {
                // It could not be opened, so nothing was installed there.
            }
        }
    }

    /// <summary>The last look at both databases, before anything is removed.</summary>
    public static async Task CheckContractAsync(Session session, DataState state, bool wasHalted)
    {
        var continuity = await session.ContinuityAsync(state);
        await continuity.CheckRevisionsAsync();
        if (state.Task!.DropLegacyTables && !await (await session.SideAsync(state.Owner)).IsInstalledAsync())
        {
            throw new HaltException(
                $"What Ficus installed for the service is gone. If it was restored, it may lack rows: run 'ficus data expand {state.Name}'. "
                    + "If an earlier contract removed it, finish that one without --drop-legacy-tables first."
            );
        }

        try
        {
            await session.CopierAsync(state, recheck: true);
        }
        catch (HaltException) when (wasHalted)
        {
            // The schemas have parted, so no row can be compared. The gate has made the person confirm that.
        }
    }

    /// <summary>Legacy comes first, since its writes are the ones that pay for capture. The service's tables stay, with their rows.</summary>
    public static async Task AbortAsync(Session session)
    {
        var legacy = await session.SideAsync(Side.Legacy);
        await new SideInstaller(legacy).UninstallAsync(
            keepFence: false,
            session.Set.IsInPlace ? await PairedColumns.RemovalAsync(legacy, dropNew: true) : []
        );
        await new SideInstaller(await session.SideAsync(Side.Service, mayCreate: true)).UninstallAsync(
            keepFence: false,
            []
        );
    }

    public static async Task ContractAsync(Session session, bool dropLegacyTables)
    {
        var legacy = await session.SideAsync(Side.Legacy);
        if (session.Set.IsInPlace)
        {
            await new SideInstaller(legacy).UninstallAsync(
                keepFence: false,
                await PairedColumns.RemovalAsync(legacy, dropNew: false)
            );
            return;
        }

        await new SideInstaller(await session.SideAsync(Side.Service)).UninstallAsync(keepFence: false, []);
        await new SideInstaller(legacy).UninstallAsync(keepFence: true, []);
        var tables = SyncPlan.ParentsFirst(legacy.At.Tables.Select(entry => entry.Table), table => table);
        if (dropLegacyTables && tables.Count > 0)
        {
            var database = legacy.Database;
            var sql = legacy.Database.Sql;
            await database.InTransactionAsync(writes: true, () =>
                database.RunAsync([
                    .. sql.Capture.MakeWay(legacy.At),
                    .. sql.Capture.Uninstall(legacy.At, keepFence: false),
                    .. sql.DropTables(Enumerable.Reverse(tables)),
                ])
            );
        }
    }

    /// <summary>Refuses before anything is removed. SQLite would otherwise cascade into the other table as it drops this one.</summary>
    public static async Task CheckDropAsync(Session session, DataState state)
    {
        var legacy = await session.SideAsync(Side.Legacy);
        var at = legacy.At;
        if (session.Set.IsInPlace)
        {
            throw new HaltException("This data set keeps its tables; contract drops only the old columns.");
        }

        if (
            at
                .Tables.SelectMany(entry => entry.Table.Children)
                .FirstOrDefault(key => !at.Tables.Any(entry => entry.Table.Is(key.Child))) is
            { } outside
        )
        {
            throw new HaltException($"{outside.Parent} cannot be dropped while {outside.Child} refers to it.");
        }

        foreach (var (index, table) in at.Tables)
        {
            var filter = session.Set.Tables[index].Where;
            if (!state.Reach.Contains(TablePlan.RowsOf(table, filter)))
            {
                throw new HaltException(
                    $"The 'where' of {table.Name} is not what it was at the cutover, so rows may have stayed behind unseen. Put it back first."
                );
            }

            if (
                filter is not null
                && await legacy.Database.HasRowAsync(table, $"CASE WHEN ({filter}) THEN 1 END IS NULL")
            )
            {
                throw new HaltException(
                    $"{table.Name} has rows that 'where' left behind, and that may exist nowhere else. Contract without dropping, and drop it yourself if they may go."
                );
            }
        }
    }

    /// <summary>An owner whose state table is gone, or whose table is another one now, may have been restored.</summary>
    private static async Task<UncapturedChange> DescribeDriftAsync(Session session, DataState state, string drift)
    {
        var owner = await session.SideAsync(state.Owner);
        var isIntact = await owner.IsInstalledAsync();
        if (isIntact && await owner.RecordedFingerprintAsync() is { } recorded)
        {
            var changes = (await owner.CurrentFingerprintAsync()).ChangesSince(recorded);

            // SQLite gives a table no identity. There, another table has other storage and other triggers.
            bool IsReplaced(ChangedPart change) =>
                change.Part == Fingerprint.Identity
                || (
                    change.Part == Fingerprint.Storage && changes.Contains(change with { Part = Fingerprint.Triggers })
                );
            isIntact = !changes.Exists(IsReplaced);
        }

        return new(drift, OwnerMayHaveLostWrites: !isIntact);
    }
}
