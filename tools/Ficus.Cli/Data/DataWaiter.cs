using System.Diagnostics;
using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Cli.Client;
using Ficus.Cli.Output;
using Ficus.Core.Data;
using Ficus.Core.Text;

namespace Ficus.Cli.Data;

/// <summary>
/// Requests a task and polls until a worker has done it. The task is in the store, so it goes on if this process ends.
/// </summary>
internal sealed class DataWaiter(AdminClient client, Terminal terminal, string set)
{
    private const double MaxLagMsWhenCaughtUp = 1000;

    // Polling slows down by this step up to a limit, since each poll costs the gateway and the store.
    private const int MaxPollSteps = 4;
    private static readonly TimeSpan PollStep = TimeSpan.FromMilliseconds(50);

    // Longer than a lease, so that another worker has time to take over.
    private static readonly TimeSpan WorkerTimeout = TimeSpan.FromSeconds(15);

    public async Task<DataView> RunAsync(DataAction action, DataRequest request)
    {
        var requested = await client.ChangeDataAsync(set, action, request);
        if (requested.Task is null)
        {
            return requested;
        }

        var view = await PollAsync(
            isDone: view => view.Task?.RequestedAt != requested.Task.RequestedAt,
            progress: _ => "",
            givesUpOnOutage: true
        );
        if (view.Failure is not null)
        {
            var code = action is DataAction.Cutover or DataAction.Rollback ? ExitCode.Refused : ExitCode.BadUsage;
            throw new CommandException(code, view.Failure);
        }

        return view;
    }

    /// <summary>Waits until everything that was committed by now is in the copy.</summary>
    public Task<DataView> CatchUpAsync()
    {
        var waited = Stopwatch.StartNew();
        return PollAsync(
            isDone: view =>
            {
                ThrowIfNotSyncing(view);
                return view.LagMs < Math.Min(MaxLagMsWhenCaughtUp, waited.Elapsed.TotalMilliseconds);
            },
            progress: BackfillProgress,
            givesUpOnOutage: false
        );
    }

    public async Task<VerifyResult> VerifyAsync(DataRequest request)
    {
        var requested = await client.ChangeDataAsync(set, DataAction.Verify, request);
        var view = await PollAsync(
            isDone: view => view.Verifying != requested.Verifying || view.Paused,
            progress: view => DataText.ProgressBar("Verify", view.Verified, TotalRows(view)),
            givesUpOnOutage: true
        );
        if (view.LastVerify is not { } result || result.Id != requested.Verifying)
        {
            throw new CommandException(ExitCode.Refused, "The verify was interrupted by another step.");
        }

        if (result.Error is not null)
        {
            throw new CommandException(ExitCode.BadUsage, $"The verify did not finish. {result.Error}");
        }

        return result;
    }

    private static long TotalRows(DataView view) => view.Tables.Sum(table => table.Total);

    private static string BackfillProgress(DataView view) =>
        view.Stage == DataStage.Backfilling
            ? DataText.ProgressBar("Backfill", view.Tables.Sum(table => table.Copied), TotalRows(view))
            : "";

    private void ThrowIfNotSyncing(DataView view)
    {
        if (view.Halted is { } reason)
        {
            throw new CommandException(ExitCode.BadUsage, $"Sync is halted. {reason}");
        }

        if (view.Paused)
        {
            throw new CommandException(ExitCode.Refused, $"Sync is paused. Run 'ficus data resume {set}'.");
        }

        if (view.Stage is DataStage.Idle or DataStage.Contracted)
        {
            throw new CommandException(ExitCode.Refused, $"'{set}' is {FicusJson.Name(view.Stage)} now.");
        }
    }

    /// <param name="isDone">Whether to stop polling.</param>
    /// <param name="progress">The line to show meanwhile.</param>
    /// <param name="givesUpOnOutage">Whether a worker that waits for a database times out like an absent one.</param>
    private async Task<DataView> PollAsync(
        Func<DataView, bool> isDone,
        Func<DataView, string> progress,
        bool givesUpOnOutage
    )
    {
        try
        {
            var sinceWorking = Stopwatch.StartNew();
            for (var poll = 1; ; poll++)
            {
                var view = await client.DataAsync(set);
                if (isDone(view))
                {
                    return view;
                }

                var isStuck = givesUpOnOutage && view.Waiting is not null;
                if (view.HasWorker && !isStuck)
                {
                    sinceWorking.Restart();
                }

                if (sinceWorking.Elapsed > WorkerTimeout)
                {
                    throw new CommandException(ExitCode.Unreachable, DescribeTimeout(view));
                }

                terminal.Progress(view.Waiting is { } reason ? $"Waiting: {reason}" : progress(view));
                await Task.Delay(Math.Min(poll, MaxPollSteps) * PollStep);
            }
        }
        finally
        {
            terminal.ClearProgress();
        }
    }

    private string DescribeTimeout(DataView view) =>
        view.HasWorker
            ? $"The worker is still waiting, and keeps trying: {view.Waiting} See 'ficus data status {set}'."
            : "No worker is running. The request is saved: start 'ficus worker', or 'ficus serve' without --no-worker.";
}
