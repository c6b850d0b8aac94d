using System.Diagnostics;
using Ficus.AdminApi.Views;
using Ficus.Cli.Audit;
using Ficus.Cli.Client;
using Ficus.Cli.Output;
using Ficus.Core.Stages;

namespace Ficus.Cli.Stages;

/// <summary>
/// Follows an automatic rollout to its end. The rollout is in the store, so it goes on if this process ends.
/// </summary>
internal sealed class RolloutWaiter(AdminClient client, Terminal terminal, bool asJson)
{
    private const int AuditPageSize = 50;

    // Long enough for the gateway to be restarted.
    private static readonly TimeSpan OutageTimeout = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);

    private bool _wasAlreadyRunning;
    private AuditEntry? _latest;

    public async Task<ExitCode> FollowAsync(ChangeView start)
    {
        if (!asJson)
        {
            ChangeText.Write(terminal, start);
        }

        _wasAlreadyRunning = !start.Changed;
        var sinceAnswer = Stopwatch.StartNew();
        while (true)
        {
            try
            {
                var route = await client.RouteAsync(start.Route);
                await ShowNewEntriesAsync(route.Name);
                sinceAnswer.Restart();
                if (!route.Rollout.Auto)
                {
                    return WriteOutcome(route);
                }

                terminal.Progress(route.Rollout.Waiting is [var first, ..] ? $"{first.Missing} {first.Remedy}" : "");
            }
            catch (CommandException failure)
                when (failure.Code == ExitCode.Unreachable && sinceAnswer.Elapsed < OutageTimeout)
            {
                terminal.Progress(failure.Message);
            }

            await Task.Delay(PollInterval);
        }
    }

    private ExitCode WriteOutcome(RouteView route)
    {
        var isComplete = route.Stage == Stage.Rollout && _latest?.Action is "finish" or "approve";
        if (asJson)
        {
            terminal.Json(route);
        }
        else
        {
            var outcome = isComplete ? "is complete" : "ended early";
            var stage = RouteState.Describe(route.Stage, route.Flag, route.Gone);
            terminal.Line(
                $"The automatic rollout {outcome}. {route.Name} is at {stage}.",
                isComplete ? Tone.Good : Tone.Bad
            );
        }

        return isComplete ? ExitCode.Done : ExitCode.Differences;
    }

    private async Task ShowNewEntriesAsync(string route)
    {
        var newestFirst = (await client.AuditAsync(AuditPageSize, route)).Entries;
        var unseen = newestFirst.TakeWhile(IsUnseen).Reverse().ToList();
        _latest = newestFirst[0];
        terminal.ClearProgress();
        if (!asJson && unseen.Count > 0)
        {
            AuditText.Write(terminal, new(unseen));
        }
    }

    private bool IsUnseen(AuditEntry entry)
    {
        if (_latest is not null)
        {
            return entry.Id > _latest.Id;
        }

        // The first poll shows what has happened since this command started the rollout.
        return !_wasAlreadyRunning && entry.Action != "auto";
    }
}
