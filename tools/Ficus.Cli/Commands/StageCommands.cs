using System.CommandLine;
using Ficus.Gateway.Admin;

namespace Ficus.Cli.Commands;

internal static class StageCommands
{
    public static Command Shadow(CommandKit cli) =>
        cli.Changing(
            new("shadow", "Serve everyone from legacy, and compare the service's answers with it.")
            {
                cli.Route,
                cli.Reason,
            },
            _ => new()
        );

    // It takes --force, and needs none, so that no habit of typing can fail a rollback.
    public static Command Rollback(CommandKit cli) =>
        cli.Changing(
            new("rollback", "Send all of a route's traffic back to legacy. Never gated.")
            {
                cli.Route,
                cli.Reason,
                new Option<bool>("--force") { Hidden = true },
            },
            _ => new()
        );

    public static Command Pause(CommandKit cli) =>
        cli.Changing(
            new("pause", "Keep an automatic rollout at its step. The guard can still roll it back.")
            {
                cli.Route,
                cli.Reason,
            },
            _ => new()
        );

    public static Command Resume(CommandKit cli) =>
        cli.Changing(new("resume", "Let a paused rollout go on.") { cli.Route, cli.Reason }, _ => new());

    public static Command Approve(CommandKit cli) =>
        cli.Changing(
            new("approve", "Let an automatic rollout take the step that it is waiting for.")
            {
                cli.Route,
                cli.Force,
                cli.Reason,
            },
            _ => new()
        );

    public static Command Decommission(CommandKit cli)
    {
        Option<bool> gone = new("--gone")
        {
            Description = "Answer 410 from now on, instead of sending requests to a service.",
        };
        return cli.Changing(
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
}
