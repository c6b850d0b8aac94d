using Ficus.Core.Configuration;
using Ficus.Core.Text;

namespace Ficus.Core.Data;

/// <summary>
/// What the worker does in a database before the next step may be saved. Each can be repeated safely.
/// </summary>
internal enum Effect
{
    /// <summary>Nothing to do but wait for the gateway.</summary>
    Wait,

    /// <summary>Applies the log until little is left, so that writes are held only briefly.</summary>
    CatchUp,

    /// <summary>Waits for the owner's open transactions, and makes its tables refuse writes.</summary>
    Fence,

    /// <summary>Applies the whole log, and advances the copy's sequences.</summary>
    Drain,

    /// <summary>Starts capture on the owner, and lifts its fence.</summary>
    Open,
}

/// <summary>
/// The protocol by which ownership changes sides, in a cutover and in a rollback alike. Pure: the worker performs an
/// effect and then saves the next state, so after a crash the next worker only ever repeats one effect.
/// </summary>
internal static class Handover
{
    private static readonly TimeSpan CatchUpLimit = TimeSpan.FromMinutes(1);

    public static Effect EffectOf(DataTask task) =>
        task.Step switch
        {
            DataStep.Requested => Effect.CatchUp,
            DataStep.Holding => Effect.Wait,
            DataStep.Held => Effect.Fence,
            DataStep.Fenced => Effect.Drain,
            _ => Effect.Open,
        };

    /// <summary>When it must give up. Null once it can only go on.</summary>
    public static DateTimeOffset? Deadline(DataTask task, DataSetConfig set) =>
        task.Step switch
        {
            DataStep.Requested => task.RequestedAt + CatchUpLimit,
            DataStep.Flipped or DataStep.Undoing => null,
            _ => task.HeldSince + set.CutoverTimeout,
        };

    /// <summary>The state to save once the step's effect has been performed.</summary>
    public static DataState Advance(DataState state, DateTimeOffset now)
    {
        var task = state.Task!;
        return task.Step switch
        {
            DataStep.Requested => state with { Task = task with { Step = DataStep.Holding, HeldSince = now } },
            DataStep.Holding => state with { Task = task with { Step = DataStep.Held } },
            DataStep.Held => state with { Task = task with { Step = DataStep.Fenced } },
            DataStep.Fenced => ChangeOwner(state, task, now),
            _ => Finish(state, task, now),
        };
    }

    public static DataState GiveUp(DataState state, string reason)
    {
        if (state.Task!.Step is DataStep.Flipped or DataStep.Undoing)
        {
            return state;
        }

        return state with
        {
            Task = state.Task.Step == DataStep.Requested ? null : state.Task with { Step = DataStep.Undoing },
            Failure =
                $"The {FicusJson.Name(state.Task.Action)} undid itself, "
                + $"and {FicusJson.Name(state.Owner)} still owns the data. {reason}",
        };
    }

    public static string TimeoutReason(DataTask task, DataSetConfig set) =>
        task.Step switch
        {
            DataStep.Requested => $"Sync did not catch up within {Durations.Format(CatchUpLimit)}.",
            DataStep.Holding =>
                $"Writes that were open at a gateway did not end within {Durations.Format(set.CutoverTimeout)}.",
            DataStep.Held => $"The tables could not be fenced within {Durations.Format(set.CutoverTimeout)}. "
                + "A transaction that has written to them may still be open.",
            _ => $"The last changes were not applied within {Durations.Format(set.CutoverTimeout)}.",
        };

    private static DataState ChangeOwner(DataState state, DataTask task, DateTimeOffset now)
    {
        var isCutover = state.Owner == Side.Legacy;
        return state with
        {
            Task = task with { Step = DataStep.Flipped },
            Owner = DataState.Other(state.Owner),
            Stage = isCutover ? DataStage.CutOver : DataStage.Streaming,
            CutOverAt = isCutover ? now : null,

            // It vouched for the copy in the other direction.
            LastVerify = null,
            Verifying = null,
            VerifyVoided = null,
            Doubt = Doubt.None,
        };
    }

    private static DataState Finish(DataState state, DataTask task, DateTimeOffset now)
    {
        double? held = task.HeldSince is { } since ? Math.Round((now - since).TotalMilliseconds) : null;
        return state with { Task = null, HeldMilliseconds = held };
    }
}
