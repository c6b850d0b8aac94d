namespace Ficus.Gateway.Changes;

/// <summary>
/// Lets one change to a route, a data set or the file run at a time, since each one's gate reads the others.
/// </summary>
internal sealed class ChangeLock : IDisposable
{
    private readonly SemaphoreSlim _semaphore = new(1);

    public async Task<T> RunAsync<T>(Func<Task<T>> work)
    {
        await _semaphore.WaitAsync();
        try
        {
            return await work();
        }
        finally
        {
            _semaphore.Release();
        }
    }

    public void Dispose() => _semaphore.Dispose();
}
