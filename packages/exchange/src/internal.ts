// For the other shmkit packages. Not public: it may change in any release.
export { origin } from './lanes/lane-list.js';
