using System.Text.Json;
using Ficus.AdminApi.Files;
using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Logging;

namespace Ficus.Gateway.Clustering;

/// <summary>The state that a replica last served by.</summary>
/// <param name="Store">A hash of where the store is, so that one store's snapshot is never taken for another's.</param>
/// <param name="At">When it was written.</param>
/// <param name="Routes">The routes' states.</param>
/// <param name="Data">The data sets' states.</param>
/// <param name="IsUnreported">
/// The replica was out of touch with the store, so if it ends now nobody will know until when it served.
/// </param>
internal sealed record SavedSnapshot(
    string Store,
    DateTimeOffset At,
    IReadOnlyList<RouteState> Routes,
    IReadOnlyList<DataState> Data,
    bool IsUnreported
);

/// <summary>
/// Keeps the last known state on disk, for a start while the store is down. A SQLite store is on disk itself, and has
/// none.
/// </summary>
internal sealed class SnapshotFile(ConfigFile file, LoadedConfig initial, TimeProvider time, ILoggerFactory loggers)
{
    // Settings of a connection string that can change while the store stays the same.
    private static readonly string[] IgnoredSettings = ["password", "pwd", "user", "timeout"];

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private readonly Lock _lock = new();
    private (long Routes, long Data, bool IsUnreported)? _saved;

    public string Path { get; } = file.Resolve(initial.Config.Snapshot);

    public bool IsEnabled => initial.Config.Store.Provider != StoreProvider.Sqlite;

    private string StoreHash
    {
        get
        {
            var settings = initial.Config.Store.Connection.Split(';').Where(IdentifiesStore);
            return FileParts.Hash(string.Join(';', settings));
        }
    }

    /// <returns>Null if there is none of this store.</returns>
    public SavedSnapshot? Read()
    {
        try
        {
            if (!IsEnabled || !File.Exists(Path))
            {
                return null;
            }

            var saved = FicusJson.Read<SavedSnapshot>(File.ReadAllText(Path));
            var isUsable = saved is { Routes: not null, Data: not null } && saved.Store == StoreHash;
            return isUsable ? saved : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException)
        {
            _logger.SnapshotFailed(Path, error.Message);
            return null;
        }
    }

    public void SaveIfChanged(
        Func<IReadOnlyList<RouteState>> readRoutes,
        IReadOnlyList<DataState> data,
        bool isUnreported
    )
    {
        lock (_lock)
        {
            var routes = readRoutes();
            var key = (routes.Sum(state => state.Version), data.Sum(state => state.Version), isUnreported);
            if (IsEnabled && _saved != key)
            {
                _saved = key;
                Write(new(StoreHash, time.GetUtcNow(), routes, data, isUnreported));
            }
        }
    }

    private static bool IdentifiesStore(string setting)
    {
        var key = setting.Split('=')[0];
        return !IgnoredSettings.Any(ignored => key.Contains(ignored, StringComparison.OrdinalIgnoreCase));
    }

    // It is moved into place whole, since a crash may come at any moment and replicas may share the folder. It is
    // private, since flags name users.
    private void Write(SavedSnapshot snapshot)
    {
        var draft = $"{Path}.{Guid.NewGuid():N}";
        try
        {
            using (var stream = PrivateFiles.Create(draft))
            {
                JsonSerializer.Serialize(stream, snapshot, FicusJson.Compact);
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, Path, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _logger.SnapshotFailed(Path, error.Message);
            if (File.Exists(draft))
            {
                File.Delete(draft);
            }
        }
    }
}
