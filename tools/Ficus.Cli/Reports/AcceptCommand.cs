using System.CommandLine;
using Ficus.AdminApi.Requests;
using Ficus.Cli.Client;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Cli.Stages;

namespace Ficus.Cli.Reports;

internal static class AcceptCommand
{
    public static Command Create(CommandContext cli)
    {
        Argument<string?> id = new("ID")
        {
            Description = "The discrepancy's id, as 'ficus report' shows it.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Option<bool> undo = new("--undo") { Description = "Take the acceptance back." };
        Option<bool> rules = new("--rules")
        {
            Description = "Instead of ID: print all that is accepted as rules for the file.",
        };
        var command = new Command(
            "accept",
            "Declare a discrepancy intended, so that it no longer counts against the service."
        )
        {
            cli.Route,
            id,
            undo,
            rules,
            cli.Reason,
        };
        return cli.CallsGateway(command, async (parsed, client) =>
        {
            var route = parsed.GetRequiredValue(cli.Route);
            var given = parsed.GetValue(id);
            var isUndo = parsed.GetValue(undo);
            if (parsed.GetValue(rules) == given is not null || (given is null && isUndo))
            {
                throw new CommandException(
                    ExitCode.BadUsage,
                    "Give either ID, or --rules.\nSee 'ficus accept --help'."
                );
            }

            if (given is null)
            {
                return cli.Print(
                    parsed,
                    new { Rules = (await client.ReportAsync(route)).AcceptedRules },
                    (terminal, found) =>
                        Array.ForEach(
                            (found.Rules ?? $"# Nothing is accepted on {route} that a rule could say.").Split('\n'),
                            line => terminal.Line(line)
                        )
                );
            }

            var change = await client.ChangeAsync(
                route,
                $"{AdminClient.PathOf(given, "discrepancies")}/{(isUndo ? "unaccept" : "accept")}",
                cli.WithTerms(parsed, new ChangeRequest())
            );
            return cli.Print(parsed, change, (terminal, _) =>
                ChangeText.Write(
                    terminal,
                    change,
                    isUndo
                        ? $"{change.Route}: {given} counts against the service again."
                        : $"{change.Route}: {given} is accepted. Undo with: ficus accept {change.Route} {given} --undo"
                )
            );
        });
    }
}
