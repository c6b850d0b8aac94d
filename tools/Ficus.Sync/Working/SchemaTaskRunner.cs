using Ficus.Sync.Sessions;

namespace Ficus.Sync.Working;

/// <summary>
/// Performs an expand, an abort or one step of a contract, and saves the state that follows it. Each can be run again
/// after a crash.
/// </summary>
internal sealed class SchemaTaskRunner(WorkerContext context)
{
    private Lease Lease => context.Lease;

    public static bool HasTask(DataState state) =>
        state.Task?.Action is DataAction.Expand or DataAction.Contract or DataAction.Abort;

    /// <summary>It needs a session that has read no schema yet, and closes it afterwards.</summary>
    /// <returns>How long to wait before the next step.</returns>
    public async Task<TimeSpan> StepAsync(Session session, DataState state)
    {
        if (state.Task is { Action: DataAction.Contract, IsChecked: false })
        {
            await CheckContractAsync(session, state);
        }
        else
        {
            await FinishTaskAsync(session, state);
        }

        await context.DisconnectAsync();
        return Pauses.None;
    }

    private async Task FinishTaskAsync(Session session, DataState state)
    {
        var next = await PerformAsync(session, state);
        context.Reached($"{state.Task!.Action} done");
        if (next != state)
        {
            Lease.Progress = new() { Revisions = context.Revisions.Now };
        }

        await Lease.SaveAsync(state, _ => next with { Task = null, Verifying = null });
    }

    private async Task<DataState> PerformAsync(Session session, DataState state)
    {
        switch (state.Task!.Action)
        {
            case DataAction.Expand:
                return await new ExpandTask(session, Lease).RunAsync(state);
            case DataAction.Abort:
                await session.Strategy.AbortAsync(session);
                context.Revisions.Forget();
                return new(state.Name);
            default:
                await session.Strategy.ContractAsync(session, state.Task.DropLegacyTables);
                return state with { Stage = DataStage.Contracted };
        }
    }

    /// <summary>
    /// A step of its own, since a contract that is repeated after a crash finds the databases half cleared.
    /// </summary>
    private async Task CheckContractAsync(Session session, DataState state)
    {
        var task = state.Task!;
        if (task.DropLegacyTables)
        {
            await session.Strategy.CheckDropAsync(session, state);
        }

        if (state.Stage == DataStage.CutOver)
        {
            await CheckOwnerAsync(session, state);
        }

        await Lease.SaveAsync(state, current => current with { Task = task with { IsChecked = true } });
    }

    /// <summary>The last look at both databases, before anything is removed.</summary>
    private async Task CheckOwnerAsync(Session session, DataState state)
    {
        var wasHalted = Lease.Progress.Halted is not null;
        var detector = await session.DetectorAsync(state);
        await detector.CheckRevisionsAsync();
        var owner = await session.SideAsync(state.Owner);
        if (state.Task!.DropLegacyTables && !await owner.IsInstalledAsync())
        {
            throw new HaltException(
                "What Ficus installed for the service is gone. If it was restored, it may lack rows: "
                    + $"run 'ficus data expand {state.Name}'. "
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
}
