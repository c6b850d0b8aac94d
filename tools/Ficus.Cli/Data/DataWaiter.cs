using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Cli.Client;
using Ficus.Cli.Output;
using Ficus.Core.Data;
using Ficus.Core.Text;

namespace Ficus.Cli.Data;

/// <summary>Asks for a task and watches a worker do it. The task is in the store, so it goes on if this process does not.</summary>
internal sealed class DataWaiter(AdminClient client, Terminal terminal, string set)
{
    // Longer than a lease, so that a takeover is waited for.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(50);

    public async Task<DataView> DoAsync(DataAction action, DataRequest request)
    {
        var asked = await client.ChangeDataAsync(set, action, request);
        if (asked.Task is null)
        {
            return asked;
        }

        var view = await WaitAsync(
            view => view.Task?.RequestedAt != asked.Task.RequestedAt,
            _ => null,
            givesUpOnOutage: true
        );
        if (view.Failure is not null)
        {
            throw new CommandException(
                action is DataAction.Cutover or DataAction.Rollback ? ExitCode.Refused : ExitCode.BadUsage,
                view.Failure
            );
        }

        return view;
    }

    /// <summary>Until everything that was committed by now is in the copy.</summary>
    public Task<DataView> CatchUpAsync()
    {
        var start = TimeProvider.System.GetTimestamp();
        return WaitAsync(
            view =>
                view switch
                {
                    { Halted: { } reason } => throw new CommandException(
                        ExitCode.BadUsage,
                        $"Sync is halted. {reason}"
                    ),
                    { Paused: true } => throw new CommandException(
                        ExitCode.Refused,
                        $"Sync is paused. Run 'ficus data resume {set}'."
                    ),
                    { Stage: DataStage.Idle or DataStage.Contracted } => throw new CommandException(
                        ExitCode.Refused,
                        $"'{set}' is {FicusJson.Name(view.Stage)} now."
                    ),
                    _ => view.LagMs < Math.Min(1000, TimeProvider.System.GetElapsedTime(start).TotalMilliseconds),
                },
            view =>
                view.Stage == DataStage.Backfilling
                    ? ("Backfill", view.Tables.Sum(table => table.Copied), view.Tables.Sum(table => table.Total))
                    : null,
            givesUpOnOutage: false
        );
    }

    public async Task<VerifyResult> VerifyAsync(DataRequest request)
    {
        var id = (await client.ChangeDataAsync(set, DataAction.Verify, request)).Verifying;
        var view = await WaitAsync(
            view => view.Verifying != id || view.Paused,
            view => ("Verify", view.Verified, view.Tables.Sum(table => table.Total)),
            givesUpOnOutage: true
        );
        if (!(view.LastVerify is { } result && result.Id == id))
        {
            throw new CommandException(ExitCode.Refused, "The verify was interrupted by another step.");
        }

        if (result.Error is not null)
        {
            throw new CommandException(ExitCode.BadUsage, $"The verify did not finish. {result.Error}");
        }

        return result;
    }

    private async Task<DataView> WaitAsync(
        Func<DataView, bool> isDone,
        Func<DataView, (string Label, long Done, long Total)?> progress,
        bool givesUpOnOutage
    )
    {
        try
        {
            // Asked less often as it goes on, since asking costs the gateway and the store.
            var lastAlive = TimeProvider.System.GetTimestamp();
            for (var round = 0; ; await Task.Delay(Math.Min(++round, 4) * Interval))
            {
                var view = await client.DataAsync(set);
                if (isDone(view))
                {
                    return view;
                }

                lastAlive =
                    view.HasWorker && !(givesUpOnOutage && view.Waiting is not null)
                        ? TimeProvider.System.GetTimestamp()
                        : lastAlive;
                if (TimeProvider.System.GetElapsedTime(lastAlive) > Patience)
                {
                    throw new CommandException(
                        ExitCode.Unreachable,
                        view.HasWorker
                            ? $"The worker is still waiting, and keeps trying: {view.Waiting} See 'ficus data status {set}'."
                            : "No worker is running. The request is saved: start 'ficus worker', or 'ficus serve' without --no-worker."
                    );
                }

                terminal.Progress(
                    view.Waiting is { } reason ? $"Waiting: {reason}"
                    : progress(view) is var (label, done, total) ? DataText.Bar(label, done, total)
                    : ""
                );
            }
        }
        finally
        {
            terminal.Progress("");
        }
    }
}
