using Ficus.Core.Configuration;

namespace Ficus.Gateway.Reloading;

/// <summary>The settings that are read only when the gateway starts.</summary>
internal static class StartupSettings
{
    /// <returns>The keys of those that differ.</returns>
    public static IEnumerable<string> Changed(FicusConfig running, FicusConfig wanted)
    {
        var isSameRedis =
            running.Redis?.Connection == wanted.Redis?.Connection && running.Redis?.Timeout == wanted.Redis?.Timeout;
        (string Key, bool IsSame)[] settings =
        [
            ("listen", running.Listeners.SequenceEqual(wanted.Listeners)),
            ("limits", running.Limits == wanted.Limits),
            ("redis", isSameRedis),
            ("telemetry.otlp", running.Telemetry.Otlp == wanted.Telemetry.Otlp),
            ("shutdown", running.Shutdown == wanted.Shutdown),
            ("admin.listen", running.Admin.Listen == wanted.Admin.Listen),
            ("admin.oidc", running.Admin.Oidc?.Provider == wanted.Admin.Oidc?.Provider),
            ("store", running.Store == wanted.Store),
            ("snapshot", running.Snapshot == wanted.Snapshot),
            ("comparers", ComparersOf(running).SequenceEqual(ComparersOf(wanted))),
        ];
        return settings.Where(setting => !setting.IsSame).Select(setting => setting.Key);
    }

    private static IEnumerable<string> ComparersOf(FicusConfig config) => config.Comparers.Select(path => path.Text);
}
