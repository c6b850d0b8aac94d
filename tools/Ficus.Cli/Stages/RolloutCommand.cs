using System.CommandLine;
using System.CommandLine.Parsing;
using Ficus.AdminApi.Requests;
using Ficus.Cli.Client;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Cli.Stages;

internal sealed class RolloutCommand(CommandContext cli)
{
    private readonly Argument<double?> _percent = new("PERCENT")
    {
        Description = "The share of users who get the service, from 0 to 100. Decimals are allowed.",
        Arity = ArgumentArity.ZeroOrOne,
        CustomParser = ParsePercentArgument,
    };
    private readonly Option<string[]> _users = new("--user")
    {
        Description = "A user who gets the service at any percentage. Repeatable.",
        HelpName = "ID",
    };
    private readonly Option<string[]> _groups = new("--group")
    {
        Description = "A group that gets it, whole or by its own percentage. Repeatable.",
        HelpName = "NAME[=PERCENT]",
    };
    private readonly Option<string[]> _excludedUsers = new("--exclude-user")
    {
        Description = "A user who stays on legacy. Repeatable.",
        HelpName = "ID",
    };
    private readonly Option<string[]> _excludedGroups = new("--exclude-group")
    {
        Description = "A group that stays on legacy. Repeatable.",
        HelpName = "NAME",
    };
    private readonly Option<bool> _clearTargets = new("--clear-targets")
    {
        Description = "Forget the users, groups and exclusions named earlier. Otherwise they are kept.",
    };
    private readonly Option<bool> _auto = new("--auto")
    {
        Description = "Instead of PERCENT: walk the route's canary steps, under guard.",
    };
    private readonly Option<bool> _wait = new("--wait")
    {
        Description = "With --auto: follow the rollout to its end, and exit with 1 unless it completes.",
    };

    public Command Create()
    {
        var command = new Command(
            "rollout",
            "Flip a route's flag, or have the guard ramp it. Starting needs shadow evidence; lowering is never gated."
        )
        {
            cli.Route,
            _percent,
            _auto,
            _wait,
            _users,
            _groups,
            _excludedUsers,
            _excludedGroups,
            _clearTargets,
            cli.Force,
            cli.Reason,
        };
        return cli.CallsGateway(command, RunAsync);
    }

    private async Task<ExitCode> RunAsync(ParseResult parsed, AdminClient client)
    {
        var request = new RolloutRequest
        {
            Percent = parsed.GetValue(_percent),
            Auto = parsed.GetValue(_auto),
            Users = parsed.GetValue(_users) ?? [],
            Groups = [.. (parsed.GetValue(_groups) ?? []).Select(ParseGroup)],
            ExcludedUsers = parsed.GetValue(_excludedUsers) ?? [],
            ExcludedGroups = parsed.GetValue(_excludedGroups) ?? [],
            ClearTargets = parsed.GetValue(_clearTargets),
        };
        var waits = parsed.GetValue(_wait);
        var hasBothOrNeither = request.Auto == request.Percent.HasValue;
        if (hasBothOrNeither || (waits && !request.Auto))
        {
            throw new CommandException(
                ExitCode.BadUsage,
                "Give either PERCENT, or --auto with or without --wait.\nSee 'ficus rollout --help'."
            );
        }

        var route = parsed.GetRequiredValue(cli.Route);
        var change = await client.ChangeAsync(route, "rollout", cli.WithAuditFields(parsed, request));
        if (waits)
        {
            return await new RolloutWaiter(client, cli.Terminal, parsed.GetValue(cli.Json)).FollowAsync(change);
        }

        return cli.Print(parsed, change, ChangeText.Write);
    }

    private static double? ParsePercentArgument(ArgumentResult argument)
    {
        var text = argument.Tokens[0].Value;
        var percent = ParsePercent(text);
        if (percent is null)
        {
            argument.AddError($"PERCENT is a number from 0 to 100, such as 0.5 or 25, not {UserText.Quote(text)}.");
        }

        return percent;
    }

    // Math.Abs turns "-0" into 0.
    private static double? ParsePercent(string text) =>
        Figures.ParseNumber(text.TrimEnd('%')) is >= 0 and <= 100 and var percent ? Math.Abs(percent) : null;

    private static GroupShare ParseGroup(string text)
    {
        var equals = text.LastIndexOf('=');
        if (equals < 0)
        {
            return new(text, 100);
        }

        if (ParsePercent(text[(equals + 1)..]) is not { } percent)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"--group {UserText.Quote(text)}: After '=' comes a percentage from 0 to 100."
            );
        }

        return new(text[..equals], percent);
    }
}
