using System.CommandLine;
using Ficus.AdminApi.Requests;
using Ficus.Cli.CommandLine;

namespace Ficus.Cli.Stages;

internal static class StageCommands
{
    public static Command Shadow(CommandContext cli) =>
        PostsChange(
            cli,
            new("shadow", "Serve everyone from legacy, and compare the service's answers with it.")
            {
                cli.Route,
                cli.Reason,
            },
            _ => new ChangeRequest()
        );

    // It needs no --force, but accepts one, so that typing it out of habit cannot fail a rollback.
    public static Command Rollback(CommandContext cli) =>
        PostsChange(
            cli,
            new("rollback", "Send all of a route's traffic back to legacy. Never gated.")
            {
                cli.Route,
                cli.Reason,
                new Option<bool>("--force") { Hidden = true },
            },
            _ => new ChangeRequest()
        );

    public static Command Pause(CommandContext cli) =>
        PostsChange(
            cli,
            new("pause", "Keep an automatic rollout at its step. The guard can still roll it back.")
            {
                cli.Route,
                cli.Reason,
            },
            _ => new ChangeRequest()
        );

    public static Command Resume(CommandContext cli) =>
        PostsChange(
            cli,
            new("resume", "Let a paused rollout go on.") { cli.Route, cli.Reason },
            _ => new ChangeRequest()
        );

    public static Command Approve(CommandContext cli) =>
        PostsChange(
            cli,
            new("approve", "Let an automatic rollout take the step that it is waiting for.")
            {
                cli.Route,
                cli.Force,
                cli.Reason,
            },
            _ => new ChangeRequest()
        );

    public static Command Decommission(CommandContext cli)
    {
        Option<bool> gone = new("--gone")
        {
            Description = "Answer 410 from now on, instead of sending requests to a service.",
        };
        return PostsChange(
            cli,
            new("decommission", "End a route's legacy path. This cannot be undone.")
            {
                cli.Route,
                gone,
                cli.Force,
                cli.Reason,
            },
            parsed => new DecommissionRequest { Gone = parsed.GetValue(gone) }
        );
    }

    /// <summary>Makes the command post its request to the route's admin endpoint of the same name.</summary>
    private static Command PostsChange(
        CommandContext cli,
        Command command,
        Func<ParseResult, ChangeRequest> requestOf
    ) => cli.CallsGateway(command, async (parsed, client) =>
        {
            var route = parsed.GetRequiredValue(cli.Route);
            var change = await client.ChangeAsync(route, command.Name, cli.WithAuditFields(parsed, requestOf(parsed)));
            return cli.Print(parsed, change, ChangeText.Write);
        });
}
