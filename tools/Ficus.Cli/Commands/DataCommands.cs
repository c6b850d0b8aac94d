using System.CommandLine;
using System.Data.Common;
using Ficus.Cli.Output;
using Ficus.Core.Data;
using Ficus.Core.Text;
using Ficus.Gateway.Admin;
using Ficus.Sync;
using Ficus.Sync.Engines;

namespace Ficus.Cli.Commands;

internal sealed class DataCommands(CommandKit cli)
{
    private readonly Argument<string> _set = new("SET") { Description = "The data set's name in the file." };

    public Command Create() =>
        new("data", "Move a data set's tables by expand-contract.")
        {
            Plan(),
            Expand(),
            cli.Calling(
                new("status", "Show progress, lag, parked rows and the next step.") { _set },
                async (parsed, client) =>
                    cli.Print(parsed, await client.DataAsync(parsed.GetRequiredValue(_set)), DataText.Write)
            ),
            Verify(),
            Step(
                DataAction.Cutover,
                "Make the service the owner. Writes are held for a moment, and none is lost.",
                cli.Force
            ),
            Step(DataAction.Rollback, "Make legacy the owner again, with the writes that the service took."),
            Contract(),
            Step(
                DataAction.Abort,
                "Before a cutover, remove all that Ficus installed. The service's tables stay.",
                cli.Force
            ),
            Step(DataAction.Pause, "Stop copying. Changes wait in the log."),
            Step(DataAction.Resume, "Go on copying."),
        };

    private Command Plan()
    {
        var command = new Command(
            "plan",
            "Inspect both databases, and print the SQL that expand would run. Changes nothing, and needs no gateway."
        )
        {
            _set,
            cli.Json,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                var file = cli.FileOf(parsed);
                var name = parsed.GetRequiredValue(_set);
                var sets = file.LoadOrThrow().Config.Data;
                var set = sets.FirstOrDefault(set => set.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                    ?? throw new CommandException(
                        ExitCode.BadUsage,
                        $"There is no data set {UserText.Quote(name)}. {Suggestions.For(name, [.. sets.Select(set => set.Name)])}"
                    );
                try
                {
                    var plan = await PlanReport.MakeAsync(set, file.Directory);
                    cli.Print(parsed, plan, DataText.WritePlan);
                    return (int)(plan.Errors.Count > 0 ? ExitCode.BadUsage : ExitCode.Done);
                }
                catch (Exception error) when (error is HaltException or DbException || Database.IsTransient(error))
                {
                    throw new CommandException(
                        error is HaltException ? ExitCode.BadUsage : ExitCode.Unreachable,
                        $"The databases of '{set.Name}' cannot be inspected: {Faults.Describe(error)}"
                    );
                }
            }
        );
        return command;
    }

    private Command Expand()
    {
        Option<bool> wait = new("--wait") { Description = "Return only once it streams and has caught up." };
        var command = new Command(
            "expand",
            "Create missing tables, install capture, and start the backfill. Run it again to accept a changed mapping."
        )
        {
            _set,
            wait,
            cli.Reason,
        };
        return cli.Calling(command, async (parsed, client) =>
        {
            var waiter = new DataWaiter(client, cli.Terminal, parsed.GetRequiredValue(_set));
            var view = await waiter.DoAsync(DataAction.Expand, RequestOf(parsed));
            return cli.Print(parsed, parsed.GetValue(wait) ? await waiter.CatchUpAsync() : view, DataText.Write);
        });
    }

    private Command Verify()
    {
        Option<bool> repair = new("--repair")
        {
            Description = "Make the copy's differing rows as the owner has them, and delete its extra rows.",
        };
        var command = new Command("verify", "Compare every row while writes go on. Exit 1 on differences.")
        {
            _set,
            repair,
            cli.Reason,
            cli.Force,
        };
        return cli.Calling(command, async (parsed, client) =>
        {
            var result = await new DataWaiter(client, cli.Terminal, parsed.GetRequiredValue(_set)).VerifyAsync(
                RequestOf(parsed) with
                {
                    Repair = parsed.GetValue(repair),
                }
            );
            cli.Print(parsed, result, DataText.WriteVerify);
            return result.IsClean ? ExitCode.Done : ExitCode.Differences;
        });
    }

    private Command Contract()
    {
        Option<bool> drop = new("--drop-legacy-tables")
        {
            Description =
                "Also drop legacy's tables, with their rows and omitted columns. Otherwise they stay, fenced.",
        };
        return Step(
            DataAction.Contract,
            "Stop reverse sync and remove what Ficus installed. This cannot be undone.",
            cli.Force,
            drop
        );
    }

    private Command Step(DataAction action, string description, Option<bool>? force = null, Option<bool>? drop = null)
    {
        var command = new Command(FicusJson.Name(action), description) { _set, cli.Reason };
        new[] { force, drop }.OfType<Option>().ToList().ForEach(command.Add);
        return cli.Calling(command, async (parsed, client) =>
        {
            var request = RequestOf(parsed) with { DropLegacyTables = drop is not null && parsed.GetValue(drop) };
            return cli.Print(
                parsed,
                await new DataWaiter(client, cli.Terminal, parsed.GetRequiredValue(_set)).DoAsync(action, request),
                DataText.Write
            );
        });
    }

    private DataRequest RequestOf(ParseResult parsed) => (DataRequest)cli.WithTerms(parsed, new DataRequest());
}
