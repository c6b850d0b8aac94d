using Ficus.AdminApi.Files;
using Ficus.AdminApi.Views;
using Ficus.Core.Documents;
using Ficus.Core.Stages;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Data;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Snapshots;
using Ficus.Store;

namespace Ficus.Gateway.Reloading;

/// <summary>
/// Applies the file whenever its content changes. It polls, because file-system events miss editors that
/// rename over the file, Kubernetes' symlink swaps and network mounts.
/// </summary>
internal sealed class FileReloader(
    ConfigFile file,
    LoadedConfig initial,
    FileReconciler reconciler,
    SnapshotProvider snapshots,
    DataSets sets,
    ILoggerFactory loggers,
    TimeProvider time
) : IDisposable
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(5);

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private readonly SemaphoreSlim _checking = new(1);
    private byte[]? _lastRead = initial.Content;
    private byte[]? _inForce = initial.Content;
    private RefusedEdit? _refused;

    public FileStatus Status { get; private set; } = new(file.Name, InForce: true, [], []);

    /// <summary>Rises with every change to a route or a data set.</summary>
    private long StateVersion => snapshots.Version + sets.States.Sum(state => state.Version);

    /// <param name="offline">The last known states, if the store cannot be read.</param>
    /// <exception cref="ConfigException">The file contradicts the store.</exception>
    public async Task StartAsync(IReadOnlyList<RouteState>? offline)
    {
        var problems = new Problems();
        var isApplied = offline is null
            ? await reconciler.ApplyAsync(initial, problems)
            : reconciler.ApplyTo(offline, initial, problems, isFromStore: false);
        if (!isApplied)
        {
            throw file.Refuse(problems);
        }

        Accept(initial);
    }

    /// <param name="waitUntilSteady">
    /// Acts only on content that is the same as on the last call, so that a half-written file is not taken for an edit.
    /// </param>
    public async Task CheckAsync(bool waitUntilSteady)
    {
        await _checking.WaitAsync();
        var before = _lastRead;
        try
        {
            // It stays null if the read fails.
            _lastRead = null;
            var content = file.Read();
            _lastRead = content;

            var isSteady = before is not null && content.SequenceEqual(before);
            var isInForce = _inForce is not null && content.SequenceEqual(_inForce);
            var isNew = !isInForce && !WasJustRefused(content);
            if (isNew && (isSteady || !waitUntilSteady))
            {
                await ApplyAsync(content);
            }
        }
        catch (ConfigException unreadable) when (before is null || !waitUntilSteady)
        {
            Refuse([unreadable.Message]);
        }
        catch (ConfigException)
        {
            // Editors remove the file for a moment while saving. The next call reports it if it is still missing.
        }
        catch (Exception error) when (error is StoreUnavailableException or StoreConflictException)
        {
            Refuse([error.Message]);
        }
        finally
        {
            _checking.Release();
        }
    }

    public void Dispose() => _checking.Dispose();

    // A refused edit is tried again after any change of stage, such as the rollback that it was told to wait for. It is
    // also tried now and then, since a certificate that it names may have arrived.
    private bool WasJustRefused(byte[] content)
    {
        if (_refused is not { } refused || time.GetElapsedTime(refused.At) >= RetryInterval)
        {
            return false;
        }

        return refused.StateVersion == StateVersion && content.SequenceEqual(refused.Content);
    }

    private async Task ApplyAsync(byte[] content)
    {
        var problems = new Problems();
        var stateVersion = StateVersion;
        if (file.Load(content, problems) is { } loaded && await reconciler.ApplyAsync(loaded, problems))
        {
            Accept(loaded);
            _logger.FileReloaded(file.Name, loaded.Config.Routes.Count);
        }
        else
        {
            Refuse([
                .. problems.All.Where(problem => !problem.IsWarning).Select(problem => problem.Describe(file.Name)),
            ]);
            _refused = new(content, stateVersion, time.GetTimestamp());
        }
    }

    private void Accept(LoadedConfig loaded)
    {
        var needRestart = StartupSettings.Changed(initial.Config, loaded.Config);
        List<string> warnings =
        [
            .. loaded.Warnings.Select(warning => warning.Describe(file.Name)),
            .. needRestart.Select(key =>
                $"{file.Name}: warning: The change to '{key}' takes effect at the next start."
            ),
        ];
        warnings.ForEach(_logger.FileWarning);
        _inForce = loaded.Content;
        _refused = null;
        Status = new(file.Name, InForce: true, [], warnings);
    }

    private void Refuse(List<string> errors)
    {
        if (!errors.SequenceEqual(Status.Errors))
        {
            errors.ForEach(_logger.FileRefused);
        }

        _inForce = null;
        _refused = null;
        Status = Status with { InForce = false, Errors = errors };
    }

    private sealed record RefusedEdit(byte[] Content, long StateVersion, long At);
}
