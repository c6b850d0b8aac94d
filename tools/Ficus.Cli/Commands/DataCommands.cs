using System.CommandLine;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Data;
using Ficus.Cli.Output;
using Ficus.Core.Text;
using Ficus.Gateway.Configuration;
using Ficus.Sync;

namespace Ficus.Cli.Commands;

/// <summary>'ficus data'. Only its plan looks at the databases; the other subcommands call the gateway.</summary>
internal sealed class DataCommands(CommandContext cli)
{
    private readonly Argument<string> _set = cli.Set;

    public Command Create() =>
        new("data", "Move a data set's tables by expand-contract.")
        {
            Plan(),
            DataStepCommands.Expand(cli),
            DataStepCommands.Status(cli),
            DataStepCommands.Verify(cli),
            DataStepCommands.Cutover(cli),
            DataStepCommands.Rollback(cli),
            DataStepCommands.Contract(cli),
            DataStepCommands.Abort(cli),
            DataStepCommands.Pause(cli),
            DataStepCommands.Resume(cli),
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
                    cli.Print(parsed, plan, PlanText.Write);
                    return (int)(plan.Errors.Count > 0 ? ExitCode.BadUsage : ExitCode.Done);
                }
                catch (PlanFailedException error)
                {
                    throw new CommandException(
                        error.IsUnreachable ? ExitCode.Unreachable : ExitCode.BadUsage,
                        $"The databases of '{set.Name}' cannot be inspected: {error.Message}"
                    );
                }
            }
        );
        return command;
    }
}
