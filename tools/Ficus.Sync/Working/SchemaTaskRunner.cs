using Ficus.Sync.Copying;

namespace Ficus.Sync.Working;

/// <summary>Performs an expand, an abort or one step of a contract, and saves the state that follows it.</summary>
internal sealed class SchemaTaskRunner(Lease lease, KnownRevisions revisions, Action<string> reached)
{
    public async Task StepAsync(Session session, DataState state)
    {
        var task = state.Task!;
        if (task is { Action: DataAction.Contract, IsChecked: false })
        {
            await CheckContractAsync(session, state);
            return;
        }

        var next = await PerformAsync(session, state);
        reached($"{task.Action} done");
        if (next != state)
        {
            lease.Progress = new() { Revisions = revisions.Now };
        }

        await lease.SaveAsync(state, _ => next with { Task = null, Verifying = null });
    }

    private async Task<DataState> PerformAsync(Session session, DataState state)
    {
        switch (state.Task!.Action)
        {
            case DataAction.Expand:
                return await Installer.ExpandAsync(session, state, change => lease.SaveAsync(state, change));
            case DataAction.Abort:
                await Installer.AbortAsync(session);
                revisions.Forget();
                return new(state.Name);
            default:
                await Installer.ContractAsync(session, state.Task.DropLegacyTables);
                return state with { Stage = DataStage.Contracted };
        }
    }

    /// <summary>A step of its own, since a contract that is repeated after a crash finds the databases half cleared.</summary>
    private async Task CheckContractAsync(Session session, DataState state)
    {
        if (state.Task!.DropLegacyTables)
        {
            await Installer.CheckDropAsync(session, state);
        }

        if (state.Stage == DataStage.CutOver)
        {
            await Installer.CheckContractAsync(session, state, wasHalted: lease.Progress.Halted is not null);
        }

        await lease.SaveAsync(state, now => now with { Task = state.Task with { IsChecked = true } });
    }
}
