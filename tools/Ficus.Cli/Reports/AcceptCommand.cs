using System.CommandLine;
using Ficus.AdminApi.Requests;
using Ficus.Cli.Client;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Cli.Stages;

namespace Ficus.Cli.Reports;

internal sealed class AcceptCommand(CommandContext cli)
{
    private readonly Argument<string?> _id = new("ID")
    {
        Description = "The discrepancy's id, as 'ficus report' shows it.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<bool> _undo = new("--undo") { Description = "Take the acceptance back." };
    private readonly Option<bool> _rules = new("--rules")
    {
        Description = "Instead of ID: print all that is accepted as rules for the file.",
    };

    public Command Create()
    {
        var command = new Command(
            "accept",
            "Declare a discrepancy intended, so that it no longer counts against the service."
        )
        {
            cli.Route,
            _id,
            _undo,
            _rules,
            cli.Reason,
        };
        return cli.CallsGateway(command, RunAsync);
    }

    private Task<ExitCode> RunAsync(ParseResult parsed, AdminClient client)
    {
        var route = parsed.GetRequiredValue(cli.Route);
        var id = parsed.GetValue(_id);
        var wantsRules = parsed.GetValue(_rules);
        if (id is not null && !wantsRules)
        {
            return ChangeAsync(parsed, client, route, id);
        }

        if (id is null && wantsRules && !parsed.GetValue(_undo))
        {
            return PrintRulesAsync(parsed, client, route);
        }

        throw new CommandException(ExitCode.BadUsage, "Give either ID, or --rules.\nSee 'ficus accept --help'.");
    }

    private async Task<ExitCode> ChangeAsync(ParseResult parsed, AdminClient client, string route, string id)
    {
        var isUndo = parsed.GetValue(_undo);
        var action = $"{AdminClient.PathOf(id, "discrepancies")}/{(isUndo ? "unaccept" : "accept")}";
        var change = await client.ChangeAsync(route, action, cli.WithAuditFields(parsed, new ChangeRequest()));
        var headline = isUndo
            ? $"{change.Route}: {id} counts against the service again."
            : $"{change.Route}: {id} is accepted. Undo with: ficus accept {change.Route} {id} --undo";
        return cli.Print(parsed, change, (terminal, _) => ChangeText.Write(terminal, change, headline));
    }

    private async Task<ExitCode> PrintRulesAsync(ParseResult parsed, AdminClient client, string route)
    {
        var rules = (await client.ReportAsync(route)).AcceptedRules;
        var text = rules ?? $"# Nothing is accepted on {route} that a rule could say.";
        return cli.Print(parsed, new { Rules = rules }, (terminal, _) => terminal.Lines(text.Split('\n')));
    }
}
