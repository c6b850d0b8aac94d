using System.CommandLine;
using Ficus.AdminApi.Requests;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Cli.Stages;

internal static class RolloutCommand
{
    public static Command Create(CommandContext cli)
    {
        Argument<double?> percent = new("PERCENT")
        {
            Description = "The share of users who get the service, from 0 to 100. Decimals are allowed.",
            Arity = ArgumentArity.ZeroOrOne,
            CustomParser = given =>
            {
                var parsed = ParsePercent(given.Tokens[0].Value);
                if (parsed is null)
                {
                    given.AddError(
                        $"PERCENT is a number from 0 to 100, such as 0.5 or 25, not {UserText.Quote(given.Tokens[0].Value)}."
                    );
                }

                return parsed;
            },
        };
        Option<string[]> users = new("--user")
        {
            Description = "A user who gets the service at any percentage. Repeatable.",
            HelpName = "ID",
        };
        Option<string[]> groups = new("--group")
        {
            Description = "A group that gets it, whole or by its own percentage. Repeatable.",
            HelpName = "NAME[=PERCENT]",
        };
        Option<string[]> excludedUsers = new("--exclude-user")
        {
            Description = "A user who stays on legacy. Repeatable.",
            HelpName = "ID",
        };
        Option<string[]> excludedGroups = new("--exclude-group")
        {
            Description = "A group that stays on legacy. Repeatable.",
            HelpName = "NAME",
        };
        Option<bool> clear = new("--clear-targets")
        {
            Description = "Forget the users, groups and exclusions named earlier. Otherwise they are kept.",
        };
        Option<bool> auto = new("--auto")
        {
            Description = "Instead of PERCENT: walk the route's canary steps, under guard.",
        };
        Option<bool> wait = new("--wait")
        {
            Description = "With --auto: follow the rollout to its end, and exit with 1 unless it completes.",
        };
        var command = new Command(
            "rollout",
            "Flip a route's flag, or have the guard ramp it. Starting needs shadow evidence; lowering is never gated."
        )
        {
            cli.Route,
            percent,
            auto,
            wait,
            users,
            groups,
            excludedUsers,
            excludedGroups,
            clear,
            cli.Force,
            cli.Reason,
        };
        return cli.CallsGateway(command, async (parsed, client) =>
        {
            var request = new RolloutRequest
            {
                Percent = parsed.GetValue(percent),
                Auto = parsed.GetValue(auto),
                Users = parsed.GetValue(users) ?? [],
                Groups = [.. (parsed.GetValue(groups) ?? []).Select(ParseGroup)],
                ExcludedUsers = parsed.GetValue(excludedUsers) ?? [],
                ExcludedGroups = parsed.GetValue(excludedGroups) ?? [],
                ClearTargets = parsed.GetValue(clear),
            };
            if (request.Auto == request.Percent.HasValue || (parsed.GetValue(wait) && !request.Auto))
            {
                throw new CommandException(
                    ExitCode.BadUsage,
                    "Give either PERCENT, or --auto with or without --wait.\nSee 'ficus rollout --help'."
                );
            }

            var change = await client.ChangeAsync(
                parsed.GetRequiredValue(cli.Route),
                command.Name,
                cli.WithTerms(parsed, request)
            );
            return parsed.GetValue(wait)
                ? await new RolloutWaiter(client, cli.Terminal, parsed.GetValue(cli.Json)).FollowAsync(change)
                : cli.Print(parsed, change, ChangeText.Write);
        });
    }

    private static double? ParsePercent(string text) =>
        Figures.ParseNumber(text.TrimEnd('%')) is >= 0 and <= 100 and var percent ? Math.Abs(percent) : null;

    private static GroupShare ParseGroup(string text)
    {
        if (text.LastIndexOf('=') is >= 0 and var split)
        {
            return new(
                text[..split],
                ParsePercent(text[(split + 1)..])
                    ?? throw new CommandException(
                        ExitCode.BadUsage,
                        $"--group {UserText.Quote(text)}: After '=' comes a percentage from 0 to 100."
                    )
            );
        }

        return new(text, 100);
    }
}
